"""Runs a campaign from a test, as `make` would."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

from tests.support.environment import ROOT


def output_of_passing(module, *words):
    """If the test times out, every process of the campaign ends with it."""
    with subprocess.Popen(
        [sys.executable, "-m", module, *words],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        process_group=0,
    ) as campaign:
        try:
            output = campaign.communicate()[0]
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(campaign.pid, signal.SIGKILL)
            raise
    assert campaign.returncode == 0, output
    return output
