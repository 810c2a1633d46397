"""Read the points of a query, or the ends of paths to predict along, from any table."""

from typing import Any

from qmap.core.table import Table
from qmap.read.batches import name_batch, stack_tables
from qmap.read.columns.fields import POINTS, ROUTES
from qmap.read.events.formats import read_event_tables
from qmap.read.options import ReadSettings
from qmap.read.tables.positions import positions
from qmap.read.tables.reading import Reading
from qmap.read.tables.sources import Source
from qmap.read.tables.values import depths


def _points(reading: Reading) -> Table:
    lon, lat = positions(reading)
    ends = [reading.columns[name][0] for name in ("lon", "lat")]
    reading.used = {one.position for one in ends if one.text == one.header.field.name}
    return reading.finish({"lon": lon, "lat": lat})


def read_points(source: Any, options: ReadSettings | None = None) -> Table:
    """Read ``lon`` and ``lat``, followed by the input's own columns as they were written.

    The source is any that a catalogue may be. Blasts and repeated events stay.
    """
    read = read_event_tables(source, POINTS, options, _points)
    return name_batch(stack_tables(read.tables), source, read.failures)


def read_routes(source: Source, options: ReadSettings | None = None) -> Table:
    """Read the four coordinates of paths and any ``event_depth_km``, then the other columns."""
    reading = Reading(source, ROUTES, options)
    columns = {}
    for end in ("event_", "station_"):
        columns[f"{end}lon"], columns[f"{end}lat"] = positions(reading, end)
    if "event_depth_km" in reading:
        columns["event_depth_km"] = depths(reading, "event_depth_km")
    return reading.finish(columns)
