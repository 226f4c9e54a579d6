"""The folder in which compiled kernels are kept between runs.

An entry is one file, named after everything that went into it, so processes of different releases
can share the folder. Nothing here raises an error: without the folder, kernels are compiled anew.
"""

import contextlib
import hashlib
import os
import stat
import tempfile
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

import platformdirs

_SUFFIX = ".kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_UNUSED_LIFE_S = 30 * 24 * 3600
# Longer than the largest kernel takes on a slow machine. After it, the other process is stuck.
_LONGEST_WAIT_S = 180


def read_entry(name: str) -> bytes | None:
    """Return an entry, or None if it is absent or damaged."""
    for folder in _folders():
        path = folder / (name + _SUFFIX)
        try:
            content = path.read_bytes()
        except OSError:
            continue
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum == hashlib.sha256(payload).digest():
            with contextlib.suppress(OSError):
                os.utime(path)  # An entry's age counts from its last use.
            return payload
    return None


def write_entry(name: str, payload: bytes) -> None:
    """Store an entry whole or not at all, and remove those that have long been unused."""
    folder = cache_folder()
    if folder is None:
        return
    _prune(folder)
    partial = folder / f"{name}{_SUFFIX}.{uuid.uuid4().hex[:8]}"
    try:
        partial.write_bytes(hashlib.sha256(payload).digest() + payload)
        partial.replace(folder / (name + _SUFFIX))
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def claim_entry(name: str, *, wait: bool) -> Iterator[bool]:
    """Keep other processes from compiling this entry. Yields whether to go on and compile it.

    If another process has claimed it, wait until that one is done, or else yield False.
    """
    import filelock

    free = True
    with contextlib.ExitStack() as stack:
        try:
            if folder := cache_folder():
                path = folder / f"{name}{_SUFFIX}.lock"
                stack.enter_context(filelock.FileLock(path, timeout=_LONGEST_WAIT_S * wait))
        except filelock.Timeout:
            free = wait
        except (OSError, NotImplementedError):
            pass  # Without the lock, the worst that happens is that a kernel is compiled twice.
        yield free


def cache_folder() -> Path | None:
    """Return the folder that takes new entries, or None if nothing can be written."""
    for folder in _folders(create=True):
        with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=folder):
            return folder
    return None


def _folders(create: bool = False) -> Iterator[Path]:
    """Yield the user's cache folder, then one among the temporary files for a read-only home."""
    with contextlib.suppress(OSError, RuntimeError):  # A user may have no home at all.
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            folder = Path(chosen) / "leadwise"
        else:
            folder = platformdirs.user_cache_path("leadwise", appauthor=False) / "kernels"
        if create:
            folder.mkdir(parents=True, exist_ok=True)
        yield folder
    with contextlib.suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else None
        folder = Path(tempfile.gettempdir()) / f"leadwise-kernels-{user or 0}"
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        # An entry is code that we run, so a folder that another user can fill is not trusted.
        # Windows gives each user a temporary folder of their own.
        found = folder.lstat()
        private = user is None or (found.st_uid == user and not found.st_mode & 0o077)
        if stat.S_ISDIR(found.st_mode) and private:
            yield folder


def _prune(folder: Path) -> None:
    oldest_s = time.time() - _UNUSED_LIFE_S
    for path in folder.glob(f"*{_SUFFIX}*"):
        with contextlib.suppress(OSError):
            if path.stat().st_mtime < oldest_s:
                path.unlink()
