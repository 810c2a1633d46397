"""Read a published table of station magnitude bias, with one row a station.

Beside ``station lon lat`` and perhaps the station's own ``region``, it has the columns
``bias_NAME`` and ``count_NAME`` for each source region.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from qmap.core.errors import InputError
from qmap.core.resources import DATA_DIR
from qmap.core.table import TEXT, Table
from qmap.read.files import InputFile
from qmap.read.finding import as_list
from qmap.read.options import ReadSettings
from qmap.read.stations.inventory import read_stations
from qmap.read.text.numbers import Marks, strict_numbers

_HEADER = re.compile(r"(?im)^(?=.*\bcount_).*\bbias_")
_PREFIX = re.compile("(?i)^(?:bias_|count_|region$)")


def read_bias_table(source: Any, options: ReadSettings) -> Table | None:
    """Give a row for each station and source region; None if the source is no such table.

    A bundled table goes by its area's name, such as ``yunnan``.
    """
    if (path := _find(source)) is None:
        return None
    table = read_stations(path, options)
    lowered = {name: _PREFIX.sub(lambda match: match[0].lower(), name) for name in table.rows}
    table = replace(table, rows=table.rows.rename(columns=lowered))
    rows = table.rows.rename(
        columns={"lon": "station_lon", "lat": "station_lat", "region": "station_region"}
    )
    stations = rows.filter(["station", "station_lon", "station_lat", "station_region"])
    if "station_region" in stations:
        stations["station_region"] = stations["station_region"].astype(TEXT)
    names = [name.removeprefix("bias_") for name in rows if name.startswith("bias_")]
    cells = [
        stations.assign(
            region=name,
            bias=_numbers(table, f"bias_{name}"),
            count=_numbers(table, f"count_{name}").fillna(0).astype(int),
        )
        for name in names
    ]
    return replace(table, rows=pd.concat(cells).sort_index(kind="stable"))


def _find(source: Any) -> Path | None:
    sources = as_list(source)
    if len(sources) != 1 or not isinstance(sources[0], str | Path):
        return None
    path = Path(sources[0])
    if not path.is_file():
        bundled = {
            one.name.removesuffix("_station_bias.csv"): one
            for one in DATA_DIR.glob("*_station_bias.csv")
        }
        return bundled.get(str(path))
    return path if _HEADER.search(InputFile(path, "", "").head()) else None


def _numbers(table: Table, name: str) -> pd.Series:
    """Give a column as numbers; a blank or a dash, as papers print it, is NaN."""
    if name not in table.rows:
        raise InputError(f"{table.source}: there is no column {name}.")
    cells = table.rows[name]
    if name.startswith("count_") and cells.dtype.kind not in "fiu":  # a mark can only group them
        cells = cells.str.replace(r"[., ](?=\d{3}\b)", "", regex=True)
    values = strict_numbers(cells, Marks(".", ","), name, f"{table.source}, row")
    return pd.Series(values, table.rows.index)
