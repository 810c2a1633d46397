"""How strongly earthquakes gather in the high/low boundary zones of one layout."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from qmap.core.arrays import BoolArray, FloatArray
from qmap.geo.geodesy import area_km2
from qmap.seismicity.claim.shift_null import ShiftNull
from qmap.seismicity.ground import Ground, covers, half_width_km
from qmap.zoning.layout import Layout

SIGNIFICANCE = 0.05
FEWEST_EARTHQUAKES = 5
#: Bands that cover more of the ground than this leave nothing to compare them with.
MOST_AREA_SHARE = 0.95
#: Nearness to the centre line scores within this many half-widths of a band.
SCORE_REACH = 3.0
MOLCHAN_POINTS = 101
Z_90 = 1.6449


@dataclass(frozen=True)
class Concentration:
    """Earthquakes against area. The gain is the ratio of their shares, with a 90% interval."""

    earthquakes: int = 0
    in_boundary: int = 0
    earthquake_share: float = np.nan
    area_share: float = np.nan
    gain: float = np.nan
    gain_low: float = np.nan
    gain_high: float = np.nan
    p_value: float = np.nan
    area_skill: float = np.nan


class BandTest:
    """Tests sets of epicentres, all on the ``tested`` ground, against a layout's high/low bands."""

    def __init__(self, layout: Layout, ground: Ground, tested: BoolArray) -> None:
        self._layout, self._ground, self._tested = layout, ground, tested
        self._band = ground.fill(layout, layout.bands["high-low"])
        self.area_share = 0.0
        if self._band[tested].all():
            self.area_share = 1.0
        elif self._band[tested].any():
            # Polygons give the share exactly; pixels say how it differs on the tested part.
            whole = area_km2(layout.bands["high-low"]) / area_km2(layout.mapped)
            part = self._band[tested].mean() / self._band[ground.mapped].mean()
            self.area_share = min(float(whole * part), 1.0)

    @property
    def has_contrast(self) -> bool:
        """Whether there is ground both in the bands and outside them."""
        return 0 < self.area_share <= MOST_AREA_SHARE

    def can_test(self, count: int) -> bool:
        """Say whether so many earthquakes could be significant, were they all in the bands."""
        enough = count >= FEWEST_EARTHQUAKES and self.area_share**count <= SIGNIFICANCE
        return enough and self.has_contrast

    def measure(self, lon: FloatArray, lat: FloatArray) -> Concentration:
        """Count the epicentres in the bands, and test the count where that is possible.

        The probability gain is the share of epicentres in the bands over the bands' share of the
        area; 1 is chance. The null is the catalogue shifted rigidly (:class:`ShiftNull`).
        """
        count, area = len(lon), self.area_share
        inside = int(covers(self._layout, self._layout.bands["high-low"], lon, lat).sum())
        if not count or not self.has_contrast:
            return Concentration(count, inside, inside / count if count else np.nan, area)
        pixels = self._ground.pixels(lon, lat, self._tested)
        # Clustered earthquakes carry the evidence of fewer: the null's spread says how many.
        effective = count / self._count_null.place(pixels).clustering
        low, high = wilson_interval(inside / count, effective)
        return Concentration(
            earthquakes=count,
            in_boundary=inside,
            earthquake_share=inside / count,
            area_share=area,
            gain=inside / count / area,
            gain_low=low / area,
            gain_high=high / area,
            p_value=self._score_null.place(pixels).p_value if self.can_test(count) else np.nan,
            area_skill=self._area_skill(self._distance_km.flat[pixels]),
        )

    def molchan_curve(self, lon: FloatArray, lat: FloatArray) -> pd.DataFrame:
        """Give the share of epicentres missed as the alarm grows outward from the bands' cores."""
        ground = self._ranked_km
        quakes = np.sort(self._distance_km.flat[self._ground.pixels(lon, lat, self._tested)])
        levels = np.linspace(0, 1, MOLCHAN_POINTS)
        caught_at = np.quantile(quakes, levels, method="inverted_cdf")
        spaced = np.quantile(ground, levels, method="inverted_cdf")
        just_before = ground[np.maximum(np.searchsorted(ground, caught_at) - 1, 0)]
        limits = np.unique(np.r_[spaced, caught_at, just_before, 0.0])
        return pd.DataFrame(
            {
                "area_share": np.r_[0, np.searchsorted(ground, limits, "right") / len(ground)],
                "miss_share": np.r_[1, 1 - np.searchsorted(quakes, limits, "right") / len(quakes)],
                "distance_km": np.r_[limits[0], limits],
            }
        )

    def _area_skill(self, distances_km: FloatArray) -> float:
        """Give the area above the Molchan curve: 1 is perfect and 0.5 is chance."""
        nearer = np.searchsorted(self._ranked_km, distances_km, "left")
        as_near = np.searchsorted(self._ranked_km, distances_km, "right")
        return float(1 - np.mean(nearer + as_near) / 2 / len(self._ranked_km))

    @cached_property
    def _distance_km(self) -> FloatArray:
        """Distance from the bands' edge, negative inside. The edge of coverage is no edge."""
        depth = self._ground.distance_km(self._ground.mapped & ~self._band)
        return self._ground.distance_km(self._band) - depth

    @cached_property
    def _ranked_km(self) -> FloatArray:
        return np.sort(self._distance_km[self._tested])

    @cached_property
    def _count_null(self) -> ShiftNull:
        return ShiftNull(self._tested, self._band.astype(float))

    @cached_property
    def _score_null(self) -> ShiftNull:
        # An earthquake scores 1 for lying in a band, and more for nearing its centre line. A plain
        # count would tie for all shifts smaller than the band, and so never single out a boundary.
        off_centre_km = self._ground.distance_km(self._ground.trace(self._layout.centre_line))
        half_width = max(half_width_km(self._layout), self._ground.pixel_km)
        return ShiftNull(
            self._tested, np.maximum(SCORE_REACH - off_centre_km / half_width, 0) + self._band
        )


def wilson_interval(share: float, count: float) -> tuple[float, float]:
    """Give Wilson's 90% interval for a share seen in ``count`` independent trials.

    With p the share and k = z^2 / count, it is (p + k/2 +- sqrt(k p (1 - p) + k^2/4)) / (1 + k).

    >>> [round(limit, 2) for limit in wilson_interval(0.5, 10)]
    [0.27, 0.73]
    """
    k = Z_90**2 / count
    centre = (share + k / 2) / (1 + k)
    half = float(np.sqrt(k * share * (1 - share) + k**2 / 4)) / (1 + k)
    return min(max(centre - half, 0.0), share), max(min(centre + half, 1.0), share)
