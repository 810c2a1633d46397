"""Read the fixed-width EQT catalogues of Chinese seismological software."""

import re

import pandas as pd

from qmap.core.table import TEXT
from qmap.read.files import InputFile, check_rows
from qmap.read.tables.cells import Cells, frame_cells

_SPANS = {
    "year": (0, 5),
    "month": (5, 7),
    "day": (7, 9),
    "hour": (9, 11),
    "minute": (11, 13),
    "second": (13, 15),
    "lat": (15, 21),
    "lon": (21, 28),
    "magnitude": (28, 32),
    "depth_km": (32, 35),
}
_PLACE = 38
_RECORD = re.compile(r"[ \d-]{4}\d[ \d]{10}[ \d-]{3}\.\d\d[ \d-]{4}\.\d\d[ \d-]\.\d[ \d]")


def is_eqt(head: str) -> bool:
    """Say whether most of the first lines are EQT records."""
    lines = [line for line in head.splitlines()[:40] if line.strip()]
    return 2 * sum(bool(_RECORD.match(line)) for line in lines) > len(lines)


def read_eqt(file: InputFile) -> Cells:
    """Read the records; a depth of -1 is unknown."""
    numbered = enumerate(file.read().decode("utf-8-sig").splitlines(), 1)
    lines = pd.Series({n: line for n, line in numbered if line.strip("\x1a \t")}, dtype=TEXT)
    check_rows(len(lines), file.name)
    frame = pd.DataFrame({name: lines.str[a:b].str.strip() for name, (a, b) in _SPANS.items()})
    frame["depth_km"] = frame["depth_km"].replace("-1", "")
    frame["place"] = lines.str[_PLACE:].str.lstrip("0123456789 ").str.strip()
    month, day = (pd.to_numeric(frame[name], errors="coerce") for name in ("month", "day"))
    # A bad month or a bad day may be a slip, which costs only the date. Both are a garbled line.
    corrupt = ~lines.str.match(_RECORD) | ((month > 12) & (day > 31))
    cells = frame_cells(frame, file.name, file.sha256)
    return cells.reject(corrupt, "corrupt EQT record", lines.str[:60])
