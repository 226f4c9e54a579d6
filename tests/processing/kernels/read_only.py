"""Folders that even root cannot write."""

import contextlib
import os
import shutil
import subprocess

from rigs.machine import require


@contextlib.contextmanager
def made_read_only(*folders):
    """Deny writing in these folders. Yields the words to put before a command, for root's sake."""
    prefix = []
    if os.geteuid() == 0:
        require(shutil.which("setpriv"), "root needs setpriv to give up its right to write")
        prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    subprocess.run(["chmod", "-R", "a-w", *folders], check=True)
    try:
        for folder in folders:
            denied = subprocess.run([*prefix, "touch", folder / "probe"], capture_output=True)
            assert b"probe" in denied.stderr
        yield prefix
    finally:
        subprocess.run(["chmod", "-R", "u+w", *folders], check=True)
