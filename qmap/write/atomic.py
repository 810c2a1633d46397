"""Replacing a result all or nothing, without touching what qmap did not write."""

import logging
import os
import shutil
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from qmap.core.errors import InputError, QmapError
from qmap.write.manifest import MANIFEST_FILE, Manifest, files_in, refuse_newer_format
from qmap.write.stand_in import remove_stand_in
from qmap.write.swap import JOURNAL, NEW, install, own_files
from qmap.write.workspace import WORKSPACE, clear, flush_file, flush_folder, held

_log = logging.getLogger(__name__)
_WINDOWS_FILE_IN_USE = (5, 32, 33)
_SWAP_SECONDS = 0.2


def readable_folder(folder: str | Path) -> Path:
    """Give where a folder's whole result is: the folder itself, unless a write was cut short."""
    folder = Path(folder)
    if (folder / JOURNAL).exists():
        time.sleep(_SWAP_SECONDS)  # a live writer is about to finish
    if not (folder / JOURNAL).exists():
        return folder
    _log.warning(
        "writing %s was interrupted. qmap can read the result, but write it again before "
        "you open it in another program.",
        folder,
    )
    return folder / NEW


def check_folder(folder: str | Path, inputs: Iterable[str | Path] = (), command: str = "") -> None:
    """Refuse a destination that is sure to fail, so that no work is done in vain."""
    folder = Path(folder)
    with _explained(folder):
        _refuse_file_in_path(folder)
        refuse_newer_format(folder)
        earlier = Manifest.read(folder / MANIFEST_FILE)
        if command and earlier.command and command != earlier.command:
            raise InputError(
                f"{folder} holds a result of qmap {earlier.command}, which this one would "
                "replace. Choose another folder."
            )
        _refuse_inputs([folder / name for name in earlier.files], inputs)


@contextmanager
def replace_folder(
    folder: str | Path, inputs: Iterable[str | Path] = (), command: str = ""
) -> Iterator[Path]:
    """Yield an empty folder, whose files replace qmap's earlier ones on a clean exit.

    ``inputs`` are never overwritten, nor is the result of a different ``command``.
    """
    inputs = list(inputs)
    check_folder(folder, inputs, command)
    folder = Path(folder).resolve()
    with _explained(folder), _created(folder), held(folder / WORKSPACE, folder):
        remove_stand_in(folder)
        if (folder / JOURNAL).exists():
            install(folder, own_files(folder))
        clear(folder / WORKSPACE)
        try:
            (folder / NEW).mkdir()
            yield folder / NEW
            _seal(folder / NEW, command)
            own = own_files(folder)
            _refuse_inputs([folder / name for name in [*own, *files_in(folder / NEW)]], inputs)
            install(folder, own)
        finally:
            if not (folder / JOURNAL).exists():
                clear(folder / WORKSPACE)


@contextmanager
def replace_file(path: str | Path, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """Yield a path of the same name, whose file replaces ``path`` on a clean exit."""
    path = Path(path)
    with _explained(path):
        if path.exists() and not (path.is_file() or path.is_dir()):  # a pipe or device
            yield path
            return
        with _staged(path, inputs) as staged:
            yield staged
            _finish(staged, path)
            staged.replace(path.resolve())
            flush_folder(path.resolve().parent)


@contextmanager
def replace_files(
    paths: Sequence[Path], stale: Sequence[Path] = (), inputs: Sequence[str] = ()
) -> Iterator[tuple[list[Path], Callable[[], None]]]:
    """Yield a stand-in for each path, and a function that puts them all in place, or none.

    ``stale`` files go at the same time. All earlier files leave before any new one arrives; the
    last path leaves first and arrives last. An error later in the block undoes the change.
    """
    with _explained(paths[0]), ExitStack() as stack:
        staged = {path: stack.enter_context(_staged(path, inputs)) for path in (*paths, *stale)}
        made: list[tuple[Path, Path]] = []

        def put_in_place() -> None:
            earlier = [path for path in (*paths[::-1], *stale) if path.exists()]
            for path in paths:
                _finish(staged[path], path)
            for path in earlier:
                path.replace(path)  # changes nothing, but fails on Windows if the file is open
            moves = [(path.resolve(), staged[path].with_name(f"~{path.name}")) for path in earlier]
            for source, target in moves + [(staged[path], path.resolve()) for path in paths]:
                made.append((source, target))
                source.replace(target)
            flush_folder(paths[0].resolve().parent)

        try:
            yield [staged[path] for path in paths], put_in_place
        except BaseException:
            for source, target in reversed(made):
                if target.exists() and not source.exists():
                    target.replace(source)
            raise


@contextmanager
def _staged(path: Path, inputs: Iterable[str | Path]) -> Iterator[Path]:
    """Hold a workspace beside a file, and yield a path of the same name within it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    _refuse_file_in_path(path.parent)
    _refuse_inputs([path], inputs)
    path = path.resolve()
    workspace = path.with_name(f"{WORKSPACE}-{zlib.crc32(os.fsencode(path.name)):08x}")
    with _created(path.parent), held(workspace, path):
        clear(workspace)
        try:
            (workspace / NEW.name).mkdir()
            yield workspace / NEW.name / path.name
        finally:
            clear(workspace)


def _finish(staged: Path, path: Path) -> None:
    flush_file(staged)
    with suppress(OSError):
        shutil.copymode(path, staged)


def _seal(staging: Path, command: str) -> None:
    manifest = Manifest.describing(staging, command)
    manifest.write(staging / MANIFEST_FILE)
    for name in [*manifest.files, MANIFEST_FILE]:
        flush_file(staging / name)
    flush_folder(staging)


def _refuse_file_in_path(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, not a folder. Choose another place to write.")


def _identity(path: str | Path) -> object:
    """Give what is the same for every name of one file, or None if there is no such file."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else Path(path).resolve()


def _refuse_inputs(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    protected = {_identity(path) for path in inputs} - {None}
    for path in outputs:
        if _identity(path) in protected:
            raise InputError(
                f"{path} is an input, and the output would overwrite or remove it. "
                "Choose another place to write."
            )


@contextmanager
def _created(folder: Path) -> Iterator[None]:
    """Make a folder, and take it away again if nothing comes to be in it."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        with suppress(OSError):
            for path in missing:
                path.rmdir()
        raise


@contextmanager
def _explained(destination: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = error.strerror or str(error)
        if getattr(error, "winerror", None) in _WINDOWS_FILE_IN_USE and error.filename:
            name = Path(error.filename).name
            cause = f"{name} is read-only or open in another program, such as QGIS or Excel"
        raise QmapError(
            f"could not write {destination}: {cause}. No earlier result was lost."
        ) from error
