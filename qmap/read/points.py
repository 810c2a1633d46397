"""Read the points of a query, or the ends of paths to predict along, from any table."""

from qmap.core.table import Table
from qmap.read.columns.fields import POINTS, ROUTES
from qmap.read.options import ReadSettings
from qmap.read.tables.positions import positions
from qmap.read.tables.reading import Reading
from qmap.read.tables.sources import Source
from qmap.read.tables.values import depths


def read_points(source: Source, options: ReadSettings | None = None) -> Table:
    """Read ``lon`` and ``lat``, followed by the input's own columns as they were written."""
    reading = Reading(source, POINTS, options)
    lon, lat = positions(reading)
    ends = [reading.columns[name][0] for name in ("lon", "lat")]
    reading.used = {one.position for one in ends if one.text == one.header.field.name}
    return reading.finish({"lon": lon, "lat": lat})


def read_routes(source: Source, options: ReadSettings | None = None) -> Table:
    """Read the four coordinates of paths and any ``event_depth_km``, then the other columns."""
    reading = Reading(source, ROUTES, options)
    columns = {}
    for end in ("event_", "station_"):
        columns[f"{end}lon"], columns[f"{end}lat"] = positions(reading, end)
    if "event_depth_km" in reading:
        columns["event_depth_km"] = depths(reading, "event_depth_km")
    return reading.finish(columns)
