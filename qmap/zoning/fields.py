"""The two routes to something that can be zoned: a raster imaged from paths, or polygons."""

from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy import sparse

from qmap.core.arrays import BoolArray, FloatArray
from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.geo.geodesy import area_km2, longitude_span, wrap_longitude
from qmap.geo.grid import Grid
from qmap.imaging.cells import choose_grid, count_rays, finest_sizes, grid_for
from qmap.imaging.estimate import Estimate, estimate_q
from qmap.imaging.image import make_image
from qmap.imaging.observations import Observations, column
from qmap.propagation.polygon_shares import polygon_shares
from qmap.zoning.classes import derive_thresholds
from qmap.zoning.layers import as_layer
from qmap.zoning.locator import first_holding
from qmap.zoning.names import ZONES
from qmap.zoning.outlines import outline_cells
from qmap.zoning.settings import FieldSettings
from qmap.zoning.shapes import common, joined, recentred
from qmap.zoning.zoner import Polygons, Zoner, band_width

_POLYGON_CELLS = 40_000
_LAW_DRAWS = 100
_LEAST_HOLD = 0.1**2  # as much as one path with a tenth of its length in a polygon
_MOST_SD = 0.85  # of ln Q; with no data at all it is 1
_REGION_COLUMNS = ["name", "name_zh", "q", "q0", "eta", "uncertainty", "paths", "zone", "area_km2"]


def _no_regions() -> gpd.GeoDataFrame:
    return as_layer({name: [] for name in _REGION_COLUMNS}, [])


@dataclass(frozen=True)
class Field:
    """Q on the ground, ready to be zoned; ``errors`` holds draws of the error of ln Q."""

    zoner: Zoner
    thresholds_source: str | None
    rasters: dict[str, Any]
    errors: FloatArray | None = None
    regions: gpd.GeoDataFrame = field(default_factory=_no_regions)
    estimate: Estimate | None = None
    shares: sparse.csr_array | None = None
    statistics: dict[str, object] = field(default_factory=dict)


def _thresholds(
    settings: FieldSettings, q: FloatArray, sd: FloatArray, area: FloatArray, structured: bool
) -> tuple[tuple[float, float], str]:
    if settings.thresholds is not None:
        return (settings.thresholds[0], settings.thresholds[1]), "given"
    return derive_thresholds(q, sd, area, structured)


def _clip(
    grid: Grid, covered: BoolArray, outline: shapely.Geometry
) -> tuple[BoolArray, shapely.Geometry]:
    """Give the covered cells, and the covered ground, within an outline."""
    mapped = common(outline_cells(grid, covered), recentred(outline, grid.centre_lon))
    inside = covered & shapely.intersects_xy(mapped, *grid.centres())
    if not inside.any():
        raise InputError("setting outline: no path crosses it. Are longitude and latitude swapped?")
    return inside, mapped


def imaged_field(
    observations: Observations, settings: FieldSettings, outline: shapely.Geometry | None = None
) -> Field:
    """Image the observations on a grid; paths outside an outline count, but are not mapped."""
    image = make_image(observations, settings)
    grid, covered = image.grid, image.coverage > 0
    if outline is None:
        mapped = outline_cells(grid, covered)
    else:
        covered, mapped = _clip(grid, covered, outline)
    fields = {name: np.where(covered, one, np.nan) for name, one in image.rasters.items()}
    q, sd, areas = fields["q"], fields["uncertainty"][covered], grid.areas_km2()[covered]
    thresholds, source = _thresholds(settings, q[covered], sd, areas, image.estimate.structured)
    resolution_km: Any = image.statistics.get("median_resolution_km", np.inf)
    width = band_width(settings, mapped, grid.cell_km, resolution_km)
    least = settings.min_zone_km2
    least = max(2.5 * areas.mean(), 0.001 * areas.sum()) if least is None else least
    zoner = Zoner(grid, q, mapped, thresholds, *width, least)
    rasters = {**fields, "zones": zoner.cells(q), "coverage": image.coverage}
    return Field(
        *(zoner, source, rasters, image.errors),
        estimate=image.estimate,
        shares=image.shares,
        statistics=image.statistics,
    )


def _polygon_grid(shapes: FloatArray, settings: FieldSettings) -> Grid:
    lon, lat = shapely.get_coordinates(shapely.segmentize(shapes, 1.0)).T
    extent = settings.extent or (*longitude_span(lon), lat.min(), lat.max())
    return grid_for(extent, settings.cell or finest_sizes(extent, _POLYGON_CELLS)[0], settings)


def polygon_field(
    rows: gpd.GeoDataFrame,
    settings: FieldSettings,
    structured: bool = True,
    errors: FloatArray | None = None,
) -> Field:
    """Lay out polygons that have ``q`` and ``uncertainty``, or only ``zone``.

    ``errors`` gives each polygon's draws of the error of ln Q; by default they are independent.
    """
    grid = _polygon_grid(rows.geometry.to_numpy(), settings)
    window = recentred(shapely.box(grid.west, grid.south, grid.east, grid.north))
    shapes = [common(shape, window) for shape in rows.geometry]
    q, sd = column(rows, "q"), column(rows, "uncertainty")
    areas = np.array([area_km2(shape) for shape in shapes])
    if not areas.any():
        raise InputError("setting extent: no polygon lies within it.")
    if np.isnan(q).all():
        thresholds, source, published = None, None, [*map(ZONES.index, rows["zone"])]
    else:
        (thresholds, source), published = _thresholds(settings, q, sd, areas + 1e-9, structured), []
    polygons = Polygons([recentred(one, grid.centre_lon) for one in shapes], q, np.array(published))
    codes = polygons.zones(thresholds)
    table = rows.reindex(columns=_REGION_COLUMNS).assign(zone=np.take(ZONES, codes), area_km2=areas)

    lon, lat = (one.ravel() for one in grid.centres())
    owner = first_holding(shapes, wrap_longitude(lon), lat).reshape(grid.shape)
    values = {"q": q, "uncertainty": sd, "eta": column(rows, "eta")}
    rasters: dict[str, Any] = {
        name: np.append(value, np.nan).astype(np.float32)[owner]
        for name, value in values.items()
        if name != "eta" or np.isfinite(value).any()
    }
    rasters["zones"] = np.append(codes, 0).astype(np.uint8)[owner]
    rasters["coverage"] = np.zeros(grid.shape, np.int32)
    if errors is None and np.isfinite(sd).all():
        random = np.random.default_rng(settings.seed)
        errors = sd[:, None] * random.standard_normal((len(sd), _LAW_DRAWS))
    mapped = joined(polygons.shapes)
    width = band_width(settings, mapped, 0.0, np.inf)
    zoner = Zoner(grid, rasters["q"], mapped, thresholds, *width, polygons=polygons)
    draws = None if errors is None else errors[:, :_LAW_DRAWS].T[:, owner]
    return Field(zoner, source, rasters, draws, as_layer(table, shapes)[areas > 0])


def _shares_in_polygons(
    observations: Observations, shapes: list[shapely.Geometry], settings: FieldSettings
) -> sparse.csr_array:
    rays = observations.rays
    if observations.half_axis_km is None:
        ends = (rays.event_lon, rays.event_lat, rays.station_lon, rays.station_lat)
        return polygon_shares(*ends, shapes).astype(np.float32)
    grid = choose_grid(observations, settings)
    lon, lat = (one.ravel() for one in grid.centres())
    owner = first_holding(shapes, wrap_longitude(lon), lat) % (len(shapes) + 1)
    where = (np.arange(grid.size), owner)
    membership = sparse.csr_array(
        (np.ones(grid.size, np.float32), where), (grid.size, len(shapes) + 1)
    )
    return sparse.csr_array(observations.shares(grid) @ membership)


def fitted_field(
    observations: Observations, regions: Table, settings: FieldSettings
) -> tuple[Field, Table]:
    """Find one Q for each polygon; give the polygons back with the unconstrained ones rejected.

    The ground outside them all has a Q of its own, which is not mapped.
    """
    shares = _shares_in_polygons(observations, list(regions.rows.geometry), settings)
    paths = count_rays(shares)[:-1]
    if not paths.any():
        raise InputError(
            f"{regions.source}: no path meets any polygon. Are longitude and latitude swapped?"
        )
    estimate = estimate_q(observations, shares, None, settings)
    rows = regions.rows[["name", "name_zh", "geometry"]].assign(
        q=np.exp(estimate.log_q[:-1]), uncertainty=estimate.sd[:-1], paths=paths
    )
    if estimate.eta is not None:
        rows["eta"] = estimate.eta[:-1]
        rows["q0"] = rows["q"] / (observations.frequency_hz or 1.0) ** rows["eta"]
    held = (shares.power(2).sum(axis=0)[:-1] >= _LEAST_HOLD) & (estimate.sd[:-1] < _MOST_SD)
    if not held.any():
        raise InputError(f"{regions.source}: the paths say too little about any of the polygons.")
    regions = replace(regions, rows=rows).reject(paths == 0, "no path meets it", rows["name"])
    regions = regions.reject(~held[paths > 0], "paths barely enter it", regions.rows["name"])
    errors = None if estimate.errors is None else estimate.errors[:-1][held]
    found = polygon_field(regions.rows, settings, estimate.structured, errors)
    grid = found.zoner.grid
    coverage = count_rays(observations.shares(grid)).reshape(grid.shape)
    rasters = found.rasters | {"coverage": coverage}
    statistics = estimate.statistics
    return replace(
        found, rasters=rasters, estimate=estimate, shares=shares, statistics=statistics
    ), regions
