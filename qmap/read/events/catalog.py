"""Read earthquake catalogues, and merge those that overlap."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from qmap.core.table import TEXT, Table, join_rejections, joint_checksum
from qmap.read.batches import name_batch, stack_tables
from qmap.read.columns.fields import CATALOG
from qmap.read.events.formats import read_event_tables
from qmap.read.events.types import BLAST, OTHER_SOURCE, WITHDRAWN, reject_types
from qmap.read.options import ReadSettings
from qmap.read.tables.origins import origin_times
from qmap.read.tables.positions import positions
from qmap.read.tables.reading import Reading
from qmap.read.tables.values import depths, labels, magnitudes
from qmap.read.text.times import assemble

_COLUMN_TYPES = {
    **dict.fromkeys(["lon", "lat", "magnitude", "depth_km"], "float64"),
    **{"time": TEXT, "year": "Int64", "decimal_year": "float64"},
    **dict.fromkeys(["place", "event_id", "magnitude_type"], TEXT),
}
CATALOG_COLUMNS = tuple(_COLUMN_TYPES)
_REPEATED = "already in another catalogue"


def catalog_table(
    reading: Reading, unwanted: tuple[str, ...], wants_magnitudes: bool = True
) -> Table:
    """Check a catalogue's values, leaving out the unwanted types of event."""
    has_rows = bool(reading.kept.any())
    reject_types(reading, unwanted)
    all_unwanted = has_rows and not reading.kept.any()
    lon, lat = positions(reading)
    times = origin_times(reading, "time") or assemble({}, np.zeros(len(reading)))[0]
    magnitude, scales = magnitudes(reading)
    hint = "(?i)depth|深度" + "|^h$" * ("hour" not in reading)
    unread = [text for text in reading.cells.headers if re.search(hint, text)]
    if unread and "depth_km" not in reading:
        reading.warn(f"{unread[0]!r} is not read as the depth; --columns depth_km=HEADER would")
    if wants_magnitudes and "magnitude" not in reading:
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
        },
        may_be_empty=all_unwanted,
    )


def _earthquakes(reading: Reading) -> Table:
    table = catalog_table(reading, (WITHDRAWN, BLAST, OTHER_SOURCE))
    if not reading.cells.files:
        return table
    from qmap.read.events.repeats import find_copies

    files = np.take(reading.cells.files, table.rows.index - 1)
    table = replace(table, rows=table.rows.assign(source_file=files))
    return table.reject(find_copies(table.rows), _REPEATED, table.rows["event_id"])


def read_catalog(source: Any, options: ReadSettings | None = None) -> Table:
    """Read earthquakes from a table, a bulletin, a folder, a pattern or a public database's name.

    The rows start with :data:`CATALOG_COLUMNS`, NaN or blank where unknown. ``time`` is ISO
    text in UTC to the precision known, and a negative ``year`` is BC. Blasts and withdrawn events
    are among the rejections.
    """
    if isinstance(source, Table) and set(CATALOG_COLUMNS) <= set(source.rows):
        return source
    read = read_event_tables(source, CATALOG, options, _earthquakes)
    return name_batch(merge_catalogs(read.tables), source, read.failures)


def read_origins(source: Any, options: ReadSettings | None = None) -> Table:
    """Read every event that may have left records, blasts among them, to be found by its id."""
    finish = partial(catalog_table, unwanted=(WITHDRAWN,), wants_magnitudes=False)
    read = read_event_tables(source, CATALOG, options, finish)
    return name_batch(stack_tables(read.tables), source, read.failures)


def _repeats(earlier: pd.DataFrame, table: Table) -> Table:
    """Reject the events of a table that earlier catalogues already have."""
    from qmap.read.events.repeats import match_events

    twins = match_events(earlier, table.rows, table.source)
    named = earlier["catalog"] + ", row " + earlier["catalog_row"].astype(TEXT)
    return table.reject(twins >= 0, _REPEATED, named.to_numpy()[twins])


def merge_catalogs(tables: Sequence[Table]) -> Table:
    """Join catalogues so that no earthquake counts twice; the first to list one is kept.

    The rows are numbered afresh, and ``catalog`` and ``catalog_row`` say where each came from.
    """
    if len(tables) == 1:
        return tables[0]
    rows = pd.DataFrame(columns=CATALOG_COLUMNS).astype(_COLUMN_TYPES)
    rejections = []
    for table in tables:
        fresh = _repeats(rows, table) if len(rows) and len(table.rows) else table
        labelled = fresh.rows.assign(catalog=fresh.source, catalog_row=fresh.rows.index)
        rows = pd.concat([rows, labelled]) if len(rows) else labelled
        rejections.append(fresh.rejected)
    return Table(
        rows.set_axis(pd.RangeIndex(1, len(rows) + 1)),
        ", ".join(table.source for table in tables),
        joint_checksum(table.sha256 for table in tables),
        join_rejections(rejections),
        tuple(f"{table.source}: {note}" for table in tables for note in table.notes),
    )
