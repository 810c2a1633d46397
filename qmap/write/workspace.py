"""A scratch folder beside the destination that only one writer at a time can hold."""

import errno
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qmap.core.errors import QmapError

WORKSPACE = ".qmap-work"
LOCK_FILE = "lock"


def _lock(descriptor: int) -> bool:
    """Take a lock that the system frees when we die; false if another process has it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means a file system without locks, as on some clusters.
        return error.errno not in (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
    return True


def _hold(lock: Path, destination: Path) -> int:
    while True:
        lock.parent.mkdir(exist_ok=True)
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        except FileNotFoundError:
            if lock.parent.exists():
                raise
            continue  # the last holder has just cleared up
        if not _lock(descriptor):
            os.close(descriptor)
            raise QmapError(
                f"another qmap is writing {destination}. Wait for it, or choose another place."
            )
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)  # we locked a file that its holder then removed


@contextmanager
def held(workspace: Path, destination: Path) -> Iterator[None]:
    """Hold a workspace for a while, and remove it afterwards if it is left empty."""
    lock = workspace / LOCK_FILE
    descriptor = _hold(lock, destination)
    try:
        yield
    finally:
        # Windows cannot remove an open file. Elsewhere it must go while we still hold it.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
            workspace.rmdir()
        if sys.platform != "win32":
            os.close(descriptor)


def clear(workspace: Path) -> None:
    """Remove the subfolders of a workspace that we hold."""
    for path in list(workspace.iterdir()):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)


def flush_file(path: Path) -> None:
    """Force a file to disk, which is also when a network drive owns up to being full."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def flush_folder(folder: Path) -> None:
    """Force a folder's entries to disk, on systems that let us."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def prune(folder: Path, names: list[str]) -> None:
    """Remove the subfolders that these files were in, if they are now empty."""
    for parent in sorted({p for name in names for p in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
