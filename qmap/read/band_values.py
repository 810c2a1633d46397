"""Read Q by frequency alone, as papers print it: a path table that has no paths."""

from dataclasses import replace

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.read.columns.fields import PATHS
from qmap.read.options import ReadSettings
from qmap.read.paths import read_paths
from qmap.read.tables.reading import Reading
from qmap.read.tables.sources import Source
from qmap.read.tables.values import numbers

_BANDS = replace(PATHS, required=("q", "frequency_hz"))


def read_paths_or_bands(source: Source, options: ReadSettings) -> Table:
    """Read a path table or, if it names no station or epicentre, a table of bands."""
    try:
        return read_paths(source, options)
    except InputError as error:
        try:
            reading = Reading(source, _BANDS, options)
        except InputError:
            raise error from None
        if any(name in reading for name in ("event_lon", "event_lat", "station_lon", "station")):
            raise
    columns: dict[str, object] = {}
    for name, reason in (("frequency_hz", "no frequency"), ("q", "no Q value")):
        columns[name] = values = numbers(reading, name)[0]
        reading.reject(~(values > 0), reason, name)
    return reading.finish(columns)
