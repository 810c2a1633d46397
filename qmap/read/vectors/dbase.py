"""Find the code page of a Shapefile's attributes."""

from pathlib import Path

from qmap.core.errors import InputError
from qmap.read.text.encodings import code_page


def _dbf_texts(data: bytes) -> list[bytes]:
    """Give a dBASE table's texts, but for those that fill their field and may be cut short."""
    start, length = (int.from_bytes(data[n : n + 2], "little") for n in (8, 10))
    texts, offset = [], 1
    for field in (data[n : n + 32] for n in range(32, min(start, len(data)) - 32, 32)):
        width = field[16]
        places = range(start + offset, len(data), length or 1) if field[11:12] == b"C" else ()
        cells = [(field[:10], 10), *((data[n : n + width], width) for n in places)]
        texts += [(cell.rstrip(b"\0 "), len(cell.rstrip(b"\0 ")) < size) for cell, size in cells]
        offset += width
    foreign = [(text, whole) for text, whole in texts if not text.isascii()]
    return [text for text, whole in foreign if whole] or [text for text, _ in foreign]


def shapefile_encoding(path: Path, source: str, given: str | None) -> str | None:
    """Name a Shapefile's code page; None leaves it to GDAL, which follows the .cpg file."""
    beside = {one.suffix.lower(): one for one in path.parent.iterdir() if one.stem == path.stem}
    for suffix in (".shx", ".dbf"):
        if suffix not in beside:
            raise InputError(f"{source} lacks its {suffix} file. Keep a Shapefile's parts together")
    # A claim of UTF-8 is often false, and is easily checked.
    if ".cpg" in beside and not given and b"UTF" not in beside[".cpg"].read_bytes().upper():
        return None
    return code_page(b"\n".join(_dbf_texts(beside[".dbf"].read_bytes())), source, given)
