"""How well the data bear out each zone and each stretch of boundary.

A zone survives in another version of the map if half of it keeps its class there. A stretch of
boundary survives if the zones on both sides of it do, near the stretch.

- ``unconfirmed``: it does not survive the full model, which has every term.
- ``tentative``: it does, but not the loss of some station or cluster of events, or other
  smoothing, or over a tenth of the draws from the posterior.
- ``firm``: it survives them all.
"""

from collections import defaultdict
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray, IntArray
from qmap.core.language import Translator
from qmap.core.table import TEXT
from qmap.geo.geodesy import area_km2, to_cartesian, to_geographic
from qmap.imaging.inversion.variants import Variant
from qmap.imaging.observations import Observations
from qmap.zoning.classes import classify
from qmap.zoning.fields import Field
from qmap.zoning.layers import as_layer
from qmap.zoning.layout import Layout
from qmap.zoning.names import GRADES, ZONES
from qmap.zoning.shapes import parts_of
from qmap.zoning.stretches import Points, Stretches

FIRM, TENTATIVE, UNCONFIRMED = GRADES
_HALF = 0.5
_SURE = 0.9
_MOST_DRAWS = 100
_MOST_NAMED = 2
_STRETCHES_A_SIDE = 5
_GAPS_A_STRETCH = 3


def _position(lon: float, lat: float) -> str:
    return f"{abs(lon):.1f}°{'EW'[int(lon < 0)]} {abs(lat):.1f}°{'NS'[int(lat < 0)]}"


def _name(variant: Variant, observations: Observations, say: Translator) -> str:
    if variant.kind == "smoothing":
        return say("the choice of smoothing")
    rows = observations.rows.iloc[variant.rows]
    if variant.kind == "events":
        centre = to_geographic(to_cartesian(rows["event_lon"], rows["event_lat"]).mean(axis=0))
        return say("the events near {place}", place=_position(*map(float, centre)))
    first = rows.iloc[0]
    name = first.get("station") or _position(first["station_lon"], first["station_lat"])
    return say("station {name}", name=name)


class Grader:
    """Grades features by the classes that their points have in versions of the full model.

    ``doubt`` is a reason why nothing on the map can be firm.
    """

    def __init__(
        self, full: Field, observations: Observations | None, say: Translator, doubt: str = ""
    ) -> None:
        self._full, self._observations, self._say, self._doubt = full, observations, say, doubt
        self._variants: list[Variant] = []
        self._classes: IntArray | None = None
        self._is_uniform = full.estimate is not None and not full.estimate.structured
        if full.draws is None or full.zoner.thresholds is None or self._is_uniform:
            return
        changes: FloatArray = np.zeros((len(full.log_q), 0))
        if observations and full.estimate:
            self._variants, changes = full.estimate.variants(observations)
        versions = np.column_stack([0 * full.log_q, changes, full.draws[:, :_MOST_DRAWS]])
        classes = classify(np.exp(full.log_q[:, None] + versions), full.zoner.thresholds)
        self._classes = np.vstack([classes, 0 * classes[:1]])  # for points that it does not map

    def units(self, points: Points) -> IntArray:
        """Give the cell or polygon of each point."""
        return self._full.unit_at(points.lon, points.lat)

    def grade(
        self, sides: Sequence[tuple[IntArray, int]], is_alone: bool = False
    ) -> tuple[str, str]:
        """Give the grade and its reason, from each side's units and the class that they have."""
        say = self._say
        if self._is_uniform:
            if is_alone:
                return TENTATIVE, say("the data show no lateral structure, but may hide some")
            return UNCONFIRMED, say("with every term, the data show no lateral structure")
        if self._classes is None:
            return UNCONFIRMED, say("no error is known")
        kept = np.min(
            [(self._classes[units] == code).mean(axis=0) for units, code in sides], axis=0
        )
        base, varied, drawn = np.split(kept, [1, 1 + len(self._variants)])
        if base[0] < _HALF:
            return UNCONFIRMED, say("the model with every term does not show it")
        lost = [k for k in np.argsort(varied, kind="stable") if varied[k] < _HALF]
        if lost and self._observations:
            names = [_name(self._variants[k], self._observations, say) for k in lost]
            names = list(dict.fromkeys(names))
            shown = say(" and on ").join(names[:_MOST_NAMED])
            if len(names) > _MOST_NAMED:
                return TENTATIVE, say("rests on {what}, among others", what=shown)
            return TENTATIVE, say("rests on {what}", what=shown)
        if np.mean(drawn >= _HALF) < _SURE:
            return TENTATIVE, say("within its errors, Q may be of another class")
        if self._doubt:
            return TENTATIVE, self._doubt
        return FIRM, "" if self._observations else say("judged by the stated errors alone")


def _with_grades(layer: gpd.GeoDataFrame, grades: Sequence[tuple[str, str]]) -> gpd.GeoDataFrame:
    graded = pd.DataFrame(grades, columns=["support", "support_note"], dtype=TEXT)
    return as_layer(pd.DataFrame(layer.drop(columns="geometry")).join(graded), layer.geometry.array)


def grade_layers(
    zones: gpd.GeoDataFrame, bands: gpd.GeoDataFrame, layout: Layout, grader: Grader
) -> dict[str, gpd.GeoDataFrame]:
    """Give both layers ``support`` and ``support_note``; a band is cut where those change."""
    points = Points.of(layout.grid, list(zones.geometry))
    units, codes = grader.units(points), np.array([*map(ZONES.index, zones["zone"])])
    is_alone = len(set(codes)) == 1
    of_zones = [
        grader.grade([(units[points.owner == k], code)], is_alone) for k, code in enumerate(codes)
    ]

    side_km = np.sqrt(zones["area_km2"].sum())
    length_km = max(_GAPS_A_STRETCH * layout.gap_km, side_km / _STRETCHES_A_SIDE)
    reach_km = max(layout.gap_km / 2, 1.5 * layout.grid.cell_km)
    members = {code: np.flatnonzero(codes[points.owner] == code) for code in set(codes)}
    kinds, shapes, of_bands = [], [], []
    for kind, band in zip(bands["kind"], bands.geometry, strict=True):
        stretches, sides = Stretches(band, length_km), []
        for code in map(ZONES.index, kind.split("-")):
            own = members[code]
            flanks = stretches.flanks(points.lon[own], points.lat[own], reach_km)
            sides.append([(units[own[flank]], code) for flank in flanks])
        alike = defaultdict(list)
        for number, both in enumerate(zip(*sides, strict=True)):
            alike[grader.grade(both)].append(number)
        for grade, numbers in alike.items():
            for piece in parts_of(stretches.outline(numbers)):
                kinds.append(kind)
                shapes.append(piece)
                of_bands.append(grade)
    columns = {"kind": pd.array(kinds, dtype=TEXT), "area_km2": np.array([*map(area_km2, shapes)])}
    return {
        "zones": _with_grades(zones, of_zones),
        "boundaries": _with_grades(as_layer(columns, shapes), of_bands),
    }
