"""Find an input file, check its size, and open it as UTF-8 whatever it was saved as."""

import codecs
import glob
import gzip
import hashlib
import io
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from qmap.core import limits
from qmap.core.errors import InputError
from qmap.core.resources import BUNDLED, DATA_DIR
from qmap.read import downloads
from qmap.read.options import ReadSettings
from qmap.read.text.encodings import decode, unicode_form

_BLOCK = 2**20
_HEAD_BYTES = 8192
_DECLARATION = re.compile(r"\A\s*<\?xml\b[^>]*?(?:encoding\s*=\s*[\"']([\w.-]+)[^>]*)?\?>")
#: A zip archive of one such file is read as an archive, and not as the file.
VECTOR_SUFFIXES = (".shp", ".gpkg", ".kml", ".kmz", ".geojson", ".fgb")


@dataclass(frozen=True)
class InputFile:
    """A file to read. ``content`` stands in for it once it has been unpacked or recoded."""

    path: Path
    name: str
    sha256: str
    content: bytes | None = None

    def open(self) -> BinaryIO:
        """Open the content from its start."""
        return self.path.open("rb") if self.content is None else io.BytesIO(self.content)

    def read(self, size: int = -1) -> bytes:
        """Give the content, or its first bytes."""
        with self.open() as stream:
            return stream.read(size)

    def head(self) -> str:
        """Give the opening as text, good enough to tell the format by its ASCII."""
        start = self.read(_HEAD_BYTES)
        return re.sub("\r\n?", "\n", start.decode(unicode_form(start) or "utf-8", "replace"))

    def blocks(self) -> Iterator[bytes]:
        """Give the content in pieces that end at line ends."""
        with self.open() as stream:
            while block := stream.read(_BLOCK):
                yield block + stream.readline()

    def holding(self, content: bytes) -> "InputFile":
        """Give the same file with other content."""
        return InputFile(self.path, self.name, self.sha256, content)


def check_size(size: int, name: str) -> None:
    """Refuse a file beyond the size limit."""
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {limits.MAX_FILE_BYTES / 2**30:g} GiB. "
            "Cut it down to the area and columns that you need"
        )


def check_rows(count: int, name: str) -> None:
    """Refuse a table beyond the row limit."""
    if count > limits.MAX_ROWS:
        raise InputError(
            f"{name} has more than the limit of {limits.MAX_ROWS:,} rows. "
            "Split it, or keep only the area and period that you need"
        )


def find_file(
    source: str | os.PathLike[str], options: ReadSettings
) -> tuple[InputFile, ReadSettings]:
    """Find a file or public database, with the settings that apply to it.

    The user's settings describe the user's files, not qmap's own or the public ones.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"input cannot be read from type {type(source).__name__}; give a file or a DataFrame"
        )
    if database := downloads.database_named(source):
        path, name = downloads.fetch_database(database), database.name
    else:
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's form raises on "~x")
        if str(source).startswith(BUNDLED):
            path = DATA_DIR / str(source).removeprefix(BUNDLED)
        name = path.name
    try:
        if path.is_dir():
            raise InputError(f"{source} is a folder, where a file is needed")
        check_size(path.stat().st_size, name)
        with path.open("rb") as stream:
            piped = None if path.is_file() else stream.read(limits.MAX_FILE_BYTES + 1)
            digest = hashlib.sha256(piped) if piped else hashlib.file_digest(stream, "sha256")
    except FileNotFoundError:
        raise InputError(f"{source}: no such file{downloads.suggestion(source)}") from None
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}") from None
    if database or path.resolve().parent == DATA_DIR.resolve():
        options = ReadSettings(utc_offset=database.utc_offset if database else None)
    return InputFile(path, name, digest.hexdigest(), piped), options


def archive_names(file: InputFile) -> list[str]:
    """List the files in a zip archive; nothing for any other file."""
    if not file.read(4).startswith(b"PK\x03\x04"):
        return []
    try:
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(f"{file.name} is a damaged archive or workbook: {error}") from None
    check_size(sum(member.file_size for member in members), file.name)
    return [m.filename for m in members if not m.is_dir() and "__MACOSX" not in m.filename]


def unpack(file: InputFile, member: str | None = None) -> InputFile:
    """Give the content of one member of a zip archive, or else of a gzip file."""
    try:
        with file.open() as stream:
            inner = zipfile.ZipFile(stream).open(member) if member else gzip.open(stream)  # noqa: SIM115
            content = bytearray()
            while block := inner.read(_BLOCK):
                content += block
                check_size(len(content), file.name)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{file.name} cannot be unpacked: {error}") from None
    return file.holding(bytes(content))


def open_input(
    source: str | os.PathLike[str], options: ReadSettings
) -> tuple[InputFile, ReadSettings]:
    """Find a file as :func:`find_file` does, and unpack it if it is gzipped or alone in a zip."""
    file, options = find_file(source, options)
    if file.read(2) == b"\x1f\x8b":
        file = unpack(file)
    members = archive_names(file)
    if len(members) == 1 and not members[0].lower().endswith(VECTOR_SUFFIXES):
        file = unpack(file, members[0])
    return file, options


@contextmanager
def on_disk(file: InputFile) -> Iterator[str]:
    """Give ObsPy a pattern for just this content, without a byte-order mark or bare CRs."""
    if file.read(3).startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        file = file.holding(decode(file.read(), file.name, None).encode("utf-8", "replace"))
    start = file.read(_HEAD_BYTES)
    if b"\r" in start and b"\n" not in start and not re.match(rb"\d{6}V|PK", start):  # SEED, zip
        file = file.holding(file.read().replace(b"\r", b"\n"))
    if file.content is None:
        yield glob.escape(str(file.path.absolute()))
        return
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "copy").write_bytes(file.content)
        yield glob.escape(str(Path(folder, "copy")))


def _declared_encoding(declaration: re.Match[str]) -> str | None:
    """Give the code page that XML declares. What is called GB2312 is often its superset."""
    try:
        name = codecs.lookup(declaration[1] or "utf-8").name
    except LookupError:
        return None
    return None if name.startswith(("utf", "ascii")) else "gb18030" if "gb" in name else name


def _is_plain(file: InputFile, ascii_only: bool) -> bool:
    head = file.read(4096)
    if b"\0" in head or unicode_form(head) not in (None, "utf-8-sig"):
        return False
    try:
        for block in file.blocks():
            if not block.isascii():
                block.decode("ascii" if ascii_only else "utf-8")
    except UnicodeDecodeError:
        return False
    return not head.startswith(codecs.BOM_UTF8 * 2)


def as_utf8(file: InputFile, encoding: str | None) -> InputFile:
    """Recode a text file to UTF-8; one that needs no recoding stays on the disk.

    XML that is recoded loses its declaration, which would no longer be true.
    """
    declaration = _DECLARATION.match(file.head())
    encoding = encoding or (declaration and _declared_encoding(declaration))
    is_sound = not declaration or (
        declaration[0].startswith("<") and (declaration[1] or "utf-8").lower() == "utf-8"
    )
    if is_sound and _is_plain(file, ascii_only=encoding is not None):
        return file
    text = _DECLARATION.sub("", decode(file.read(), file.name, encoding))
    return file.holding(text.encode("utf-8", "replace"))
