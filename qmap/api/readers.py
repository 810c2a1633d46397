"""The readers. Each imports its own libraries, since those of vector files are slow to load."""

from typing import Any

from qmap.api.arguments import as_input, given, shows_keywords
from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.read.options import ReadSettings


def _checked(
    options: ReadSettings | None, settings: ReadSettings | None, keywords: dict[str, Any]
) -> ReadSettings:
    if options is not None and settings is not None:
        raise InputError("options is another name of settings; give only one.")
    return ReadSettings(**given(ReadSettings, options if settings is None else settings, keywords))


@shows_keywords(ReadSettings)
def read_paths(
    source: Any,
    options: ReadSettings | None = None,
    *,
    events: Any = None,
    stations: Any = None,
    velocity: float | None = None,
    settings: ReadSettings | None = None,
    **keywords: Any,
) -> Table:
    """Read Q or t* along paths, from a file or DataFrame.

    The rows have the four coordinates and ``q``, which comes from t* and the travel time where
    it is not given. Coordinates that the table lacks are looked up by code in ``events`` and
    ``stations``, and travel times that it lacks come from ``velocity``, in km/s.
    """
    from qmap.read.paths import read_paths

    checked = _checked(options, settings, keywords)
    return read_paths(
        as_input(source), checked, events=events, stations=stations, velocity=velocity
    )


@shows_keywords(ReadSettings)
def read_amplitudes(
    source: Any,
    options: ReadSettings | None = None,
    *,
    positions_required: bool = True,
    settings: ReadSettings | None = None,
    **keywords: Any,
) -> Table:
    """Read amplitudes from a file, a pattern, a DataFrame or a list of these.

    Coordinates may be missing if ``positions_required`` is false.
    """
    from qmap.read.amplitudes import read_amplitudes

    return read_amplitudes(
        as_input(source),
        _checked(options, settings, keywords),
        positions_required=positions_required,
    )


@shows_keywords(ReadSettings)
def read_stations(
    source: Any,
    options: ReadSettings | None = None,
    *,
    settings: ReadSettings | None = None,
    **keywords: Any,
) -> Table:
    """Read ``station lon lat`` from a table, any station metadata, or a folder of files."""
    from qmap.read.stations.inventory import read_stations

    return read_stations(as_input(source), _checked(options, settings, keywords))


@shows_keywords(ReadSettings)
def read_catalog(
    source: Any,
    options: ReadSettings | None = None,
    *,
    settings: ReadSettings | None = None,
    **keywords: Any,
) -> Table:
    """Read earthquakes from a table, a bulletin, points, a folder or a public database.

    ``time`` is ISO text in UTC to the precision known, and a negative ``year`` is BC. Blasts and
    withdrawn events are among the rejections.
    """
    from qmap.read.events.catalog import read_catalog

    return read_catalog(as_input(source), _checked(options, settings, keywords))


@shows_keywords(ReadSettings)
def read_faults(
    source: Any,
    options: ReadSettings | None = None,
    *,
    settings: ReadSettings | None = None,
    **keywords: Any,
) -> Table:
    """Read named fault traces in WGS84, from a vector file, GeoDataFrame or public database."""
    from qmap.read.vectors.layers import read_faults

    return read_faults(as_input(source), _checked(options, settings, keywords))


@shows_keywords(ReadSettings)
def read_polygons(
    source: Any,
    options: ReadSettings | None = None,
    *,
    settings: ReadSettings | None = None,
    **keywords: Any,
) -> Table:
    """Read named polygons in WGS84, from a vector file or GeoDataFrame."""
    from qmap.read.vectors.layers import read_polygons

    return read_polygons(as_input(source), _checked(options, settings, keywords))
