"""Tells cheaply whether a file has changed, so that what it grants can end when it does."""

from pathlib import Path

Version = tuple[int, ...]


def file_version(path: Path) -> Version:
    """Empty for a file that is not there."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_ctime_ns, status.st_size
