"""Where the zones and boundary bands of a map lie."""

from collections.abc import Mapping
from dataclasses import dataclass

import shapely

from qmap.geo.grid import Grid


@dataclass(frozen=True)
class Layout:
    """Geometry in degrees, with longitudes as on ``grid`` (so they may pass 180).

    ``zones`` has a (multi)polygon for low, medium and high, and ``bands`` one for each kind of
    boundary; any may be empty. ``centre_line`` runs midway between facing high and low zones.
    A high/low band joins zones no more than ``gap_km`` apart and reaches ``margin_km`` into each.
    """

    grid: Grid
    mapped: shapely.Geometry
    zones: Mapping[str, shapely.Geometry]
    bands: Mapping[str, shapely.Geometry]
    centre_line: shapely.Geometry
    thresholds: tuple[float, float] | None
    gap_km: float
    margin_km: float
