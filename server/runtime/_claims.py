"""Keeping two servers with a bed of one name from mixing two people's signals.

A claim is a lock of the operating system, so it ends with the process that holds it.
"""

import hashlib
import logging
import os
import secrets
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from ...processing.basics import InputError

_log = logging.getLogger(__name__)


class BedClaims:
    """The front process holds these, so that they outlast the restart of a worker."""

    def __init__(self) -> None:
        self._held = ExitStack()

    def claim_folder(self, record_dir: Path, bed: str) -> None:
        """Raise `InputError` if another server records this bed to this folder."""
        folder = record_dir / bed
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            return  # The recorder will raise the alarm, and keep trying.
        if not self._lock(folder / ".lock" if sys.platform == "win32" else folder):
            raise InputError(
                f"Another server already has {folder} for its bed {bed}; stop that one, or give "
                "this bed another name, as in bed2=SOURCE, or give another --record folder."
            )

    def claim_streams(self, bed: str) -> str:
        """Return what to add to the source ids of the bed's LSL streams: usually nothing.

        A consumer whose stream breaks goes over, unasked, to any other with the same source id.
        """
        digest = hashlib.sha256(bed.encode()).hexdigest()[:16]
        try:
            path = Path(tempfile.gettempdir(), f"leadwise-lsl-{digest}.lock")
        except OSError:
            return ""
        if self._lock(path):
            return ""
        _log.warning(
            "Bed %s: another server on this machine has LSL streams of the same names. These get "
            "source ids of their own, but a program that looks by name may find either; give "
            "this bed another name, as in bed2=SOURCE.",
            bed,
        )
        return secrets.token_hex(8)

    def release(self) -> None:
        """Give up all claims."""
        self._held.close()

    def _lock(self, path: Path) -> bool:
        """Return False only if another process holds the lock. Not every disk can lock."""
        try:
            # Opening what exists without O_CREAT also works on another user's file.
            flags = os.O_RDONLY if path.exists() else os.O_RDONLY | os.O_CREAT | os.O_EXCL
            descriptor = os.open(path, flags | getattr(os, "O_NONBLOCK", 0), 0o644)
        except OSError as error:
            return not isinstance(error, FileExistsError)
        self._held.callback(os.close, descriptor)
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError | PermissionError)
        return True
