"""Read a table of ML's distance term."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.core.errors import InputError
from qmap.read.columns.fields import AMPLITUDES, Kind
from qmap.read.columns.headers import describe
from qmap.read.columns.matching import candidates
from qmap.read.options import ReadSettings
from qmap.read.tables.cells import Cells, spell_row
from qmap.read.tables.sources import DECIMAL_MARKS, Source, load_cells
from qmap.read.text.numbers import Marks, strict_numbers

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
    """Read distances, from the first column unless named, and the term headed ``curve``.

    Distances are hypocentral if their header says so. A term that falls with distance is log A0.
    """
    cells, _ = load_cells(source, _KIND, options.model_copy(update={"columns": {}, "sheet": ()}))
    if len(cells.rejected):
        fault = cells.rejected.iloc[0]
        raise InputError(f"{cells.source}, row {fault['row']}: {fault['reason']}.")
    marks = Marks(cells.decimal_mark, DECIMAL_MARKS[options.decimal_mark])
    found = candidates(cells.headers, _KIND, {})
    named = [found[name][0].position for name in ("distance_km", "hypocentral_km") if name in found]
    first = min(named, default=0)
    km, term = (
        strict_numbers(cells.rows[n], marks, cells.headers[n] or "a cell", f"{cells.source}, row")
        for n in (first, _position(cells, curve, first))
    )
    values = pd.DataFrame(
        {"term": term, "km": km * describe(cells.headers[first], _DISTANCE).factor}
    )
    distance_km, term = values.dropna().sort_values("km")[["km", "term"]].to_numpy().T
    if len(term) < 2 or distance_km[0] < 0 or (np.diff(distance_km) == 0).any():
        raise InputError(
            f"{cells.source}: a curve needs two or more different distances, from 0 up."
        )
    kind: Literal["epicentral", "hypocentral"] = "epicentral"
    if _HYPOCENTRAL.search(cells.headers[first]):
        kind = "hypocentral"
    notes = [f"The distances of {cells.source} are taken as {kind}, up to {distance_km[-1]:g} km."]
    if term[-1] < term[0]:
        term = -term
        notes.append("Its values fall with distance, so they are taken as log A0 and subtracted.")
    return Calibration(distance_km, term, kind, tuple(notes))


def _position(cells: Cells, curve: str | None, distances: int) -> int:
    filled = [n for n, text in enumerate(cells.headers) if text or any(spell_row(cells.rows[n]))]
    places = [n for n in filled if n != distances]
    names = [cells.headers[n].strip() for n in places]
    if curve is None and len(names) == 1:
        return places[0]
    if curve is not None and curve in names:
        return places[names.index(curve)]
    if not names:
        raise InputError(
            f"{cells.source}: a calibration needs a column of distance and one of terms."
        )
    raise InputError(
        f"{cells.source}: choose a curve with --calibration-column; it has {', '.join(names)}."
    )
