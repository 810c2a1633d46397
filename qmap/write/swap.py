"""Changing the result in a folder so that any interruption can be made good.

The workspace inside the folder holds::

    new/          the new result, whole, until the very end
    incoming/     links to those files (or copies), which are what gets moved
    old/          the earlier files, once moved out
    earlier.json  the earlier manifest. While this exists, new/ is the folder's result.

All earlier files leave before any new one arrives, so the two are never mixed. The summary
leaves first and arrives last, so a folder that has one is whole.
"""

import os
import shutil
from pathlib import Path

from qmap.core.errors import InputError
from qmap.core.version import SUMMARY_FILE
from qmap.write.manifest import MANIFEST_FILE, Manifest, files_in, obstacles
from qmap.write.stand_in import standing_in
from qmap.write.workspace import WORKSPACE, flush_file, flush_folder, prune

NEW = Path(WORKSPACE, "new")
JOURNAL = Path(WORKSPACE, "earlier.json")
_INCOMING = Path(WORKSPACE, "incoming")
_OLD = Path(WORKSPACE, "old")


def own_files(folder: Path) -> set[str]:
    """Name the files in a folder that qmap wrote and that nobody has changed since."""
    sources = [folder / MANIFEST_FILE]
    if (folder / JOURNAL).exists():
        sources = [folder / JOURNAL, folder / NEW / MANIFEST_FILE]
    own = {name for source in sources for name in Manifest.read(source).intact_in(folder)}
    return own | ({MANIFEST_FILE} if (folder / MANIFEST_FILE).is_file() else set())


def refuse_obstacles(folder: Path, names: list[str], own: set[str]) -> None:
    """Refuse to write where that would harm a file that is not ours."""
    if blocked := obstacles(folder, names, own):
        more = f" (and {len(blocked) - 1} more)" if len(blocked) > 1 else ""
        raise InputError(
            f"{folder / blocked[0]}{more} was not written by qmap, or has been changed since, "
            "and would be overwritten. Rename or remove it, or choose another folder."
        )
    for name in names:
        log = folder / f"{name}-wal"  # SQLite would apply it to the new file and ruin that
        if log.is_file() and log.stat().st_size:
            raise InputError(
                f"{folder / name} is being edited. Close it in QGIS, or choose another folder."
            )


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:  # memory sticks and some network drives have no links
        shutil.copyfile(source, target)
        flush_file(Path(target))


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or undo those made."""
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.rename(source)
        raise


def _change_files(folder: Path, leaving: list[str], arriving: list[str]) -> None:
    moves = [(folder / name, folder / _OLD / name) for name in leaving]
    moves += [(folder / _INCOMING / name, folder / name) for name in arriving]
    try:
        _move_all(moves)
    finally:
        prune(folder, [*Manifest.read(folder / JOURNAL).files, *arriving])
    flush_folder(folder)


def _write_journal(folder: Path) -> None:
    draft = folder / _OLD / JOURNAL.name
    draft.parent.mkdir()
    Manifest.read(folder / MANIFEST_FILE).write(draft)
    flush_file(draft)
    draft.rename(folder / JOURNAL)
    flush_folder(folder / WORKSPACE)


def install(folder: Path, own: set[str]) -> None:
    """Replace our files in a folder with the workspace's new result, or finish doing so."""
    arriving = sorted(files_in(folder / NEW), key=lambda name: name == SUMMARY_FILE)
    leaving = sorted(own, key=lambda name: (name != SUMMARY_FILE, name))
    refuse_obstacles(folder, arriving, own)
    for scratch in (_INCOMING, _OLD):
        shutil.rmtree(folder / scratch, ignore_errors=True)
    shutil.copytree(folder / NEW, folder / _INCOMING, copy_function=_link_or_copy)
    resuming = (folder / JOURNAL).exists()
    if not resuming:
        _write_journal(folder)
    with standing_in(folder, folder / NEW, own) as real:
        try:
            _change_files(real, leaving, arriving)
        except BaseException:
            if not resuming and not files_in(real / _OLD):  # the earlier result is back
                (real / JOURNAL).unlink()
            raise
    (folder / JOURNAL).unlink(missing_ok=True)
