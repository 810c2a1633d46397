"""Finding input files: one file, a folder, a pattern, an SDS tree or a compressed archive."""

import bz2
import glob
import gzip
import lzma
import os
import re
import shutil
import tarfile
import zipfile
import zlib
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from qmap.core.errors import InputError

_DAY_S = 86400
_SDS_NAME = re.compile(r"(?:[^.]*\.){4}[A-Z]\.([12]\d{3})\.(\d{3})")
_SDS_MARGIN_S = 3600
_TAR = re.compile(r"\.(?:tar(?:\.(?:gz|bz2|xz))?|tgz)$", re.IGNORECASE)
_STREAMS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


def as_list(sources: Any) -> list[Any]:
    """Give one source, or several, as a list."""
    if sources is None:
        return []
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def find_files(source: str | os.PathLike[str]) -> list[str]:
    """List the files that a path or pattern names, in order; hidden ones only if named."""
    text = str(Path(source).expanduser())
    # Path.glob cannot take an absolute pattern.
    matches = [text] if Path(text).exists() else glob.glob(text, recursive=True)  # noqa: PTH207
    files = {file for match in matches for file in _walk(Path(match).absolute())}
    if not files:
        cause = "holds no files" if matches else "does not exist, nor match any file as a pattern"
        raise InputError(f"{source} {cause}.")
    return sorted(files)


def _walk(path: Path) -> Iterator[str]:
    if not path.is_dir():
        yield str(path)
        return
    seen = set()
    for folder, subfolders, names in os.walk(path, followlinks=True):
        real = Path(folder).resolve()
        if real in seen:  # a link back into the tree
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        yield from (f"{folder}{os.sep}{name}" for name in names if not name.startswith("."))


def near_events(path: str, times: Sequence[float]) -> bool:
    """Say whether a file may hold one of the sorted times: any does, but an SDS file's day."""
    match = _SDS_NAME.fullmatch(path.rpartition(os.sep)[2])
    if not match:
        return True
    day = datetime(int(match[1]), 1, 1, tzinfo=UTC).timestamp() + (int(match[2]) - 1) * _DAY_S
    first = bisect_left(times, day - _SDS_MARGIN_S)
    return first < len(times) and times[first] < day + _DAY_S + _SDS_MARGIN_S


def is_archive(path: str) -> bool:
    """Go by the name alone: a miniSEED file can look like a zip by chance."""
    return path.lower().endswith((".zip", ".tar", ".tgz", *_STREAMS))


def is_seed_volume(path: str) -> bool:
    """Say whether a file is SEED, full or dataless."""
    with Path(path).open("rb") as file:
        return file.read(7) == b"000001V"


def _members(path: Path) -> Iterable[tuple[str, IO[bytes]]]:
    if _TAR.search(path.name):
        with tarfile.open(path) as tar:
            for member in tar:
                if member.isfile() and (content := tar.extractfile(member)):
                    yield member.name, content
    elif path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                if not entry.is_dir():
                    yield entry.filename, archive.open(entry)
    else:
        yield path.stem, _STREAMS[path.suffix.lower()](path)


def unpack(archive: str, folder: Path) -> dict[str, str]:
    """Copy an archive's files into a folder; give each copy's path with a name for people.

    Copies are numbered, so no name in the archive decides where anything is written.
    """
    folder = folder / f"{zlib.crc32(os.fsencode(archive)):08x}"
    folder.mkdir(parents=True, exist_ok=True)
    changed = Path(archive).stat().st_mtime_ns
    names = {}
    for number, (name, content) in enumerate(_members(Path(archive))):
        with content:
            if name.rpartition("/")[2].startswith("."):
                continue
            copy = folder / f"{number:08d}"
            with copy.open("wb") as target:
                shutil.copyfileobj(content, target)
        os.utime(copy, ns=(changed, changed))  # so that a resumed run knows it again
        names[str(copy)] = f"{archive}/{name}"
    return names
