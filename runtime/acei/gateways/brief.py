"""What `acei run` tells the gateway process that it starts."""

import sys
from pathlib import Path

from pydantic import BaseModel, ConfigDict

# -P keeps the working folder off the module path, as it is for the `acei` command.
HOST_COMMAND = (sys.executable, "-P", "-m", "acei.gateways.host")


class Brief(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    built: bytes  # the logic that runs, whatever has become of its files since
    station_path: Path
    state_dir: Path
    site: Path
    instructor: Path | None
    scan_pid: int
