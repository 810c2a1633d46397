"""Read a table of ML's distance term."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.core.errors import InputError
from qmap.core.table import TEXT
from qmap.read.columns.fields import AMPLITUDES, Kind
from qmap.read.columns.headers import describe
from qmap.read.options import ReadSettings
from qmap.read.tables.cells import Cells
from qmap.read.tables.sources import Source, load_cells

_KIND = Kind("calibration table", AMPLITUDES.fields, ())
_DISTANCE = next(field for field in _KIND.fields if field.name == "distance_km")
_HYPOCENTRAL = re.compile("hyp|震源距", re.IGNORECASE)


@dataclass(frozen=True)
class Calibration:
    """ML = log10 amplitude + ``term``, which is linear between the rising distances."""

    distance_km: FloatArray
    term: FloatArray
    distance: Literal["epicentral", "hypocentral"]
    notes: tuple[str, ...]


def read_calibration(source: Source, curve: str | None, options: ReadSettings) -> Calibration:
    """Read distances from the first column, and the term from the one headed ``curve``.

    Distances are hypocentral if their header says so. A term that falls with distance is log A0.
    """
    cells, _ = load_cells(source, _KIND, options.model_copy(update={"columns": {}, "sheet": ()}))
    if len(cells.rejected):
        fault = cells.rejected.iloc[0]
        raise InputError(f"{cells.source}, row {fault['row']}: {fault['reason']}.")
    km = _numbers(cells, 0) * describe(cells.headers[0], _DISTANCE).factor
    values = pd.DataFrame({"term": _numbers(cells, _position(cells, curve)), "km": km})
    distance_km, term = values.dropna().sort_values("km")[["km", "term"]].to_numpy().T
    if len(term) < 2 or distance_km[0] < 0 or (np.diff(distance_km) == 0).any():
        raise InputError(
            f"{cells.source}: a curve needs two or more different distances, from 0 up."
        )
    kind: Literal["epicentral", "hypocentral"] = "epicentral"
    if _HYPOCENTRAL.search(cells.headers[0]):
        kind = "hypocentral"
    notes = [f"The distances of {cells.source} are taken as {kind}, up to {distance_km[-1]:g} km."]
    if term[-1] < term[0]:
        term = -term
        notes.append("Its values fall with distance, so they are taken as log A0 and subtracted.")
    return Calibration(distance_km, term, kind, tuple(notes))


def _position(cells: Cells, curve: str | None) -> int:
    names = [header.strip() for header in cells.headers[1:]]
    if curve is None and len(names) == 1:
        return 1
    if curve is not None and curve in names:
        return 1 + names.index(curve)
    if not names:
        raise InputError(
            f"{cells.source}: a calibration needs a column of distance and one of terms."
        )
    raise InputError(
        f"{cells.source}: choose a curve with --calibration-column; it has {', '.join(names)}."
    )


def _numbers(cells: Cells, position: int) -> pd.Series:
    """Give a column as numbers; a blank cell is NaN, and anything else an error."""
    texts = cells.rows[position].astype(TEXT).fillna("").str.strip()
    values = pd.to_numeric(texts.str.replace(cells.decimal_mark or ".", "."), errors="coerce")
    if (unreadable := (texts != "") & ~np.isfinite(values)).any():
        row = unreadable.idxmax()
        raise InputError(f"{cells.source}, row {row}: {texts[row]!r} is not a number.")
    return values
