"""Showing a whole result under a folder's name while its files are being changed.

Linux and macOS can exchange two folders in one step. A stand-in, made of hard links to the new
files, takes the folder's place for a moment, and then the real folder comes back, so that its
permissions and any shell or window open on it survive.
This is qmap's own because ``os.replace``, and so any library built on it, refuses a full folder.
"""

import ctypes
import os
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qmap.write.manifest import MANIFEST_FILE, Manifest
from qmap.write.workspace import LOCK_FILE, WORKSPACE, prune

_CURRENT_FOLDER = -100  # AT_FDCWD
_EXCHANGE = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS


def exchange(one: Path, other: Path) -> bool:
    """Give two folders each other's names in one step; false where that cannot be done."""
    first, second = os.fsencode(one), os.fsencode(other)
    library = None if sys.platform == "win32" else ctypes.CDLL(None)
    if rename := getattr(library, "renameat2", None):
        return not rename(_CURRENT_FOLDER, first, _CURRENT_FOLDER, second, _EXCHANGE)
    if rename := getattr(library, "renamex_np", None):
        return not rename(first, second, _EXCHANGE)
    return False


def _place_beside(folder: Path) -> Path:
    return folder.parent / f".qmap-stand-in-{zlib.crc32(os.fsencode(folder.name)):08x}"


def remove_stand_in(folder: Path) -> None:
    """Remove qmap's files from the stand-in's place, where a kill may have left some."""
    spare = _place_beside(folder)
    if not spare.is_dir():
        return
    manifests = [spare / MANIFEST_FILE, *(spare / WORKSPACE).rglob("*.json")]
    names = [name for path in manifests for name in Manifest.read(path).files]
    with suppress(OSError):
        for name in names:
            (spare / name).unlink(missing_ok=True)
        prune(spare, names)
        shutil.rmtree(spare / WORKSPACE, ignore_errors=True)
        (spare / MANIFEST_FILE).unlink(missing_ok=True)
        spare.rmdir()


def _holds_only(folder: Path, own: set[str]) -> bool:
    subfolders = {parent.as_posix() for name in own for parent in Path(name).parents}
    known = own | subfolders | {WORKSPACE}
    return all(
        path.relative_to(folder).as_posix() in known
        for subfolder in subfolders
        for path in (folder / subfolder).iterdir()
    )


def _put_up(folder: Path, result: Path, own: set[str]) -> bool:
    """Exchange the folder with a stand-in, unless that would move what is the user's."""
    spare = _place_beside(folder)
    try:
        if Path.cwd().is_relative_to(folder) or not _holds_only(folder, own):
            return False
        spare.mkdir()
        (spare / WORKSPACE).mkdir()
        os.link(folder / WORKSPACE / LOCK_FILE, spare / WORKSPACE / LOCK_FILE)
        for name in [MANIFEST_FILE, *Manifest.read(result / MANIFEST_FILE).files]:
            (spare / name).parent.mkdir(parents=True, exist_ok=True)
            os.link(result / name, spare / name)
        shutil.copymode(folder, spare)
    except OSError:
        return False
    return exchange(folder, spare)


@contextmanager
def standing_in(folder: Path, result: Path, own: set[str]) -> Iterator[Path]:
    """Show ``result`` in the folder's place if we can; yield where the real folder is."""
    spare = _place_beside(folder)
    covered = _put_up(folder, result, own)
    try:
        yield spare if covered else folder
    finally:
        if covered:
            exchange(folder, spare)
        remove_stand_in(folder)
