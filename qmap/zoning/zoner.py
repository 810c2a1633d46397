"""A map's zones and bands, for its own class limits and band width or for others."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import ndimage

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.core.parallel import in_threads
from qmap.geo.geodesy import area_km2
from qmap.geo.grid import Grid
from qmap.zoning.boundaries import cells_in_band, draw_bands
from qmap.zoning.classes import classify, despeckle
from qmap.zoning.layout import Layout
from qmap.zoning.names import ZONES
from qmap.zoning.outlines import outline_zones
from qmap.zoning.settings import ZoningSettings
from qmap.zoning.shapes import joined

_SIDES_A_GAP = 8
_ROUND_LENGTHS = np.outer(10.0 ** np.arange(-2, 4), [1, 1.2, 1.6, 2, 2.4, 3, 4, 5, 6, 8]).ravel()


def band_width(
    settings: ZoningSettings, mapped: shapely.Geometry, cell_km: float, resolution_km: float
) -> tuple[float, float]:
    """Give the gap and margin of boundary zones in km.

    A sharp step is imaged as a ramp one to two resolution lengths wide, so the gap allows two,
    but never more than an eighth of the map's side, or the band would take in everything.
    """
    natural = max(min(np.sqrt(area_km2(mapped)) / _SIDES_A_GAP, 2 * resolution_km), 2 * cell_km)
    nearest = _ROUND_LENGTHS[np.argmin(np.abs(np.log(_ROUND_LENGTHS / natural)))]
    gap_km = settings.boundary_gap_km or round(float(nearest), 3)
    return gap_km, settings.boundary_margin_km or gap_km / 4


@dataclass(frozen=True)
class Polygons:
    """Regions with one Q each, or with a published zone (an index into ``ZONES``) and no Q."""

    shapes: list[shapely.Geometry]
    q: FloatArray
    published: IntArray

    def zones(self, thresholds: tuple[float, float] | None) -> IntArray:
        """Give each region's zone."""
        return self.published if thresholds is None else classify(self.q, thresholds)


@dataclass(frozen=True)
class Zoner:
    """What zones are drawn from: a raster of Q or, where they are given, polygons."""

    grid: Grid
    q: FloatArray
    mapped: shapely.Geometry
    thresholds: tuple[float, float] | None
    gap_km: float
    margin_km: float
    min_zone_km2: float = 0.0
    polygons: Polygons | None = None

    def cells(self, q: FloatArray) -> IntArray:
        """Classify a raster of Q, without speckle."""
        assert self.thresholds is not None
        return despeckle(classify(q, self.thresholds), self.grid.areas_km2(), self.min_zone_km2)

    def _passable(self) -> BoolArray:
        """Mark the cells that a bridge may cross: the mapped ones, and cracks between polygons."""
        mapped = np.isfinite(self.q)
        if self.polygons is None:
            return mapped
        side = 2 * max(round(self.margin_km / 6 / self.grid.cell_km), 1) + 1
        return np.asarray(ndimage.grey_closing(mapped, side))

    def draw(self) -> Layout:
        """Draw the zones and bands."""
        if self.polygons is None:
            assert self.thresholds is not None
            cells = self.cells(self.q)
            zones = outline_zones(self.grid, self.q, cells, self.thresholds, self.mapped)
        else:
            classed = list(
                zip(self.polygons.shapes, self.polygons.zones(self.thresholds), strict=True)
            )
            zones = {
                zone: joined([shape for shape, code in classed if ZONES[code] == zone])
                for zone in ZONES[1:]
            }
        # A strip that a published zoning leaves blank between two zones does not part them.
        passable = None if self.thresholds is None else self._passable()
        width = (self.gap_km, self.margin_km)
        bands, centre_line = draw_bands(self.grid, zones, self.mapped, *width, passable)
        return Layout(self.grid, self.mapped, zones, bands, centre_line, self.thresholds, *width)

    def redraw(self, limit_spread: float, band_width: float) -> Layout:
        """Draw again with the limits' spread in ln Q, and the band's width, multiplied."""
        thresholds = self.thresholds
        if thresholds is not None:
            factor = (thresholds[1] / thresholds[0]) ** ((limit_spread - 1) / 2)
            thresholds = (thresholds[0] / factor, thresholds[1] * factor)
        gap_km, margin_km = self.gap_km * band_width, self.margin_km * band_width
        return replace(self, thresholds=thresholds, gap_km=gap_km, margin_km=margin_km).draw()

    def boundary_probability(self, errors: FloatArray) -> FloatArray:
        """Give the share of draws of the map in which each cell lies in a high/low band."""

        passable, width = self._passable(), (self.gap_km, self.margin_km)
        nearest = tuple(ndimage.distance_transform_edt(np.isnan(self.q), None, False, True))

        def in_band(error: FloatArray) -> FloatArray:
            assert self.thresholds is not None
            q = np.where(passable, (self.q * np.exp(error))[nearest], np.nan)
            zones = self.cells(q)
            return 1.0 * cells_in_band(self.grid, q, zones, self.thresholds, *width)

        share = np.mean(in_threads(in_band, errors), axis=0)
        return np.where(np.isnan(self.q), np.nan, share).astype(np.float32)
