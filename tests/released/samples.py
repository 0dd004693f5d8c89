"""Working copies of what the first release stored."""

import gzip
import json
import shutil

from tests.released.surface import FIRST_RELEASE

SCENES = sorted(path.stem for path in (FIRST_RELEASE / "states").glob("*.json"))


def station_file(name):
    return FIRST_RELEASE / "plc_configs" / f"{name.split('-')[0]}.yaml"


def state_folder(scene, folder):
    """A copy of the scene's state folder, and its last scan's number and tags."""
    source = FIRST_RELEASE / "states" / scene
    folder.mkdir()
    shutil.copy(source / "retained.state", folder)
    journal = gzip.decompress((source / "journal.sqlite.gz").read_bytes())
    (folder / "journal.sqlite").write_bytes(journal)
    return folder, json.loads(source.with_suffix(".json").read_text())
