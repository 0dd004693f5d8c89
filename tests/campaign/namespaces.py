"""Running a campaign that needs network namespaces from a test."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

from tests.support.environment import ROOT


def run_module(module, *words):
    """Its status and output. If the test is cut short, all that it started is killed."""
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
    return campaign.returncode, output
