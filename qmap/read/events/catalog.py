"""Read earthquake catalogues, and merge those that overlap."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from qmap.core.table import TEXT, Table, join_rejections
from qmap.read.columns.fields import CATALOG
from qmap.read.options import ReadSettings
from qmap.read.tables.origins import origin_times
from qmap.read.tables.positions import positions
from qmap.read.tables.reading import Reading
from qmap.read.tables.sources import Source
from qmap.read.tables.values import depths, labels, magnitudes
from qmap.read.text.times import assemble

_COLUMN_TYPES = {
    **dict.fromkeys(["lon", "lat", "magnitude", "depth_km"], "float64"),
    **{"time": TEXT, "year": "Int64", "decimal_year": "float64"},
    **dict.fromkeys(["place", "event_id", "magnitude_type"], TEXT),
}
CATALOG_COLUMNS = tuple(_COLUMN_TYPES)


def read_catalog(source: Source, options: ReadSettings | None = None) -> Table:
    """Read a catalogue: a table, QuakeML, FDSN text, EQT, points, or a public database's name.

    The rows start with :data:`CATALOG_COLUMNS`, NaN or blank where unknown. ``time`` is ISO
    text in UTC to the precision known, and a negative ``year`` is BC.
    """
    if isinstance(source, Table) and set(CATALOG_COLUMNS) <= set(source.rows):
        return source
    reading = Reading(source, CATALOG, options)
    lon, lat = positions(reading)
    times = origin_times(reading, "time") or assemble({}, np.zeros(len(reading)))[0]
    magnitude, scales = magnitudes(reading)
    if "magnitude" not in reading:
        reading.warn("no column of magnitudes is recognised; --columns magnitude=HEADER names one")
    stated = labels(reading, "magnitude_type")
    return reading.finish(
        {
            "lon": lon,
            "lat": lat,
            "magnitude": magnitude,
            "depth_km": depths(reading, "depth_km"),
            "time": pd.array(times.text, dtype=TEXT),
            "year": pd.array(times.year, dtype="Int64"),
            "decimal_year": times.decimal_year,
            "place": labels(reading, "place"),
            "event_id": labels(reading, "event_id"),
            "magnitude_type": stated.mask(stated == "", scales),
        }
    )


def _repeats(earlier: pd.DataFrame, table: Table) -> Table:
    """Reject the events of a table that earlier catalogues already have."""
    from qmap.read.events.repeats import match_events

    twins = match_events(earlier, table.rows, table.source)
    named = earlier["catalog"] + ", row " + earlier["catalog_row"].astype(TEXT)
    return table.reject(twins >= 0, "already in another catalogue", named.to_numpy()[twins])


def merge_catalogs(tables: Sequence[Table]) -> Table:
    """Join catalogues so that no earthquake counts twice; the first to list one is kept.

    The rows are numbered afresh, and ``catalog`` and ``catalog_row`` say where each came from.
    """
    if len(tables) == 1:
        return tables[0]
    rows = pd.DataFrame(columns=CATALOG_COLUMNS).astype(_COLUMN_TYPES)
    rejections = []
    for table in tables:
        fresh = _repeats(rows, table) if len(rows) else table
        labelled = fresh.rows.assign(catalog=fresh.source, catalog_row=fresh.rows.index)
        rows = pd.concat([rows, labelled]) if len(rows) else labelled
        rejections.append(fresh.rejected)
    return Table(
        rows.set_axis(pd.RangeIndex(1, len(rows) + 1)),
        ", ".join(table.source for table in tables),
        hashlib.sha256("".join(table.sha256 for table in tables).encode()).hexdigest(),
        join_rejections(rejections),
        tuple(f"{table.source}: {note}" for table in tables for note in table.notes),
    )
