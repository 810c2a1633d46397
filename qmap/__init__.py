"""From earthquake records to a map of seismic attenuation (Q) zones.

Each name is imported on first use, so that a program loads only the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qmap.core.version import __version__

if TYPE_CHECKING:
    from qmap.api.build import build_map as build_map
    from qmap.api.magnitude import MagnitudeBias as MagnitudeBias
    from qmap.api.magnitude import magnitude_bias as magnitude_bias
    from qmap.api.maps import QMap as QMap
    from qmap.api.maps import open_map as open_map
    from qmap.api.measure import measure_coda as measure_coda
    from qmap.api.measure import measure_spectra as measure_spectra
    from qmap.api.measure import measure_tstar as measure_tstar
    from qmap.api.measurements import Measurements as Measurements
    from qmap.api.path_summary import summarise_paths as summarise_paths
    from qmap.api.regional import RegionalFit as RegionalFit
    from qmap.api.regional import fit_regional as fit_regional
    from qmap.core.errors import InputError as InputError
    from qmap.core.errors import QmapError as QmapError
    from qmap.core.table import Table as Table
    from qmap.magnitude.settings import MagnitudeSettings as MagnitudeSettings
    from qmap.measure.coda.settings import CodaSettings as CodaSettings
    from qmap.measure.example.files import write_example as write_example
    from qmap.measure.settings import SpectraSettings as SpectraSettings
    from qmap.measure.settings import TstarSettings as TstarSettings
    from qmap.project.settings import MapSettings as MapSettings
    from qmap.read.amplitudes import read_amplitudes as read_amplitudes
    from qmap.read.events.catalog import merge_catalogs as merge_catalogs
    from qmap.read.events.catalog import read_catalog as read_catalog
    from qmap.read.options import ReadSettings as ReadSettings
    from qmap.read.paths import read_paths as read_paths
    from qmap.read.stations.table import read_stations as read_stations
    from qmap.read.vectors.layers import read_faults as read_faults
    from qmap.read.vectors.layers import read_polygons as read_polygons
    from qmap.regional.settings import RegionalSettings as RegionalSettings

_HOMES = {
    "build_map": "api.build",
    "MagnitudeBias": "api.magnitude",
    "magnitude_bias": "api.magnitude",
    "QMap": "api.maps",
    "open_map": "api.maps",
    "measure_coda": "api.measure",
    "measure_spectra": "api.measure",
    "measure_tstar": "api.measure",
    "Measurements": "api.measurements",
    "summarise_paths": "api.path_summary",
    "RegionalFit": "api.regional",
    "fit_regional": "api.regional",
    "InputError": "core.errors",
    "QmapError": "core.errors",
    "Table": "core.table",
    "MagnitudeSettings": "magnitude.settings",
    "CodaSettings": "measure.coda.settings",
    "write_example": "measure.example.files",
    "SpectraSettings": "measure.settings",
    "TstarSettings": "measure.settings",
    "MapSettings": "project.settings",
    "read_amplitudes": "read.amplitudes",
    "merge_catalogs": "read.events.catalog",
    "read_catalog": "read.events.catalog",
    "ReadSettings": "read.options",
    "read_paths": "read.paths",
    "read_stations": "read.stations.table",
    "read_faults": "read.vectors.layers",
    "read_polygons": "read.vectors.layers",
    "RegionalSettings": "regional.settings",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qmap' has no attribute {name!r}")
    return getattr(import_module(f"qmap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
