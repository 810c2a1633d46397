"""How each layer is drawn. Each function gives the legend entries of what it drew."""

from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from qmap.core.arrays import BoolArray, FloatArray
from qmap.plot.basemap.axes import BORDER_STYLE, LAND, PROVINCE_STYLE, MapAxes
from qmap.plot.basemap.geography import geography_of
from qmap.plot.colours import BOUNDARY_COLOURS, EARTHQUAKE_FILL, FAULT_COLOUR, INK, ZONE_COLOURS
from qmap.plot.maps.scene import Scene
from qmap.plot.wording import ground_names, zone_ranges

Entries: TypeAlias = list[tuple[Artist | tuple[Artist, ...], str]]

#: Above this many, symbols become an image in vector files, which would else be slow to open.
MOST_VECTOR_SYMBOLS = 3000
_MOST_CIRCLES = 700
_EDGE = "#6f6a60"
_VEIL: dict[str, Any] = {
    "facecolor": (1, 1, 1, 0.42),
    "edgecolor": "#8f8b84",
    "hatch": "...",
    "hatch_linewidth": 0,
    "linewidth": 0,
}
_HATCHES = {"high-low": "//////", "medium-low": "\\\\\\\\\\", "high-medium": "|||||"}


def _outline(shape: shapely.Geometry, scene: Scene) -> shapely.Geometry:
    """Give an area's edge, but not around small unmapped holes, which would pass for epicentres."""
    return shape.boundary - scene.pinholes


def draw_zones(chart: MapAxes, scene: Scene) -> Entries:
    """Fill the zones."""
    names, ranges = ground_names(scene.say), zone_ranges(scene.qmap.summary)
    entries: Entries = []
    for zone, shape in scene.zones.items():
        chart.fill(shape, zorder=1, facecolor=ZONE_COLOURS[zone])
        chart.stroke(_outline(shape, scene), zorder=1.1, color=_EDGE, linewidth=0.35)
        symbol = Patch(fc=ZONE_COLOURS[zone], ec=_EDGE, lw=0.35)
        entries.append((symbol, f"{names[zone]}  {ranges.get(zone, '')}".strip()))
    return [*entries, (Patch(fc=LAND, ec="#c4c4c4", lw=0.35), names["unmapped"])]


def draw_weak(chart: MapAxes, scene: Scene) -> Entries:
    """Veil weakly resolved ground."""
    if scene.weak.is_empty:
        return []
    chart.fill(scene.weak, zorder=2.2, **_VEIL)
    symbol = Patch(fc=ZONE_COLOURS[next(iter(scene.zones))], ec=_EDGE, lw=0.35), Patch(**_VEIL)
    return [(symbol, scene.say("Weakly resolved"))]


def draw_bands(chart: MapAxes, scene: Scene, only_high_low: bool = False) -> Entries:
    """Hatch the boundary zones: the high/low ones boldly, the weaker kinds faintly."""
    entries: Entries = []
    for kind, shape in scene.bands.items():
        strong = kind == "high-low"
        if strong or not only_high_low:
            style: dict[str, Any] = {
                "facecolor": to_rgba(BOUNDARY_COLOURS[kind], 0.04 * strong),
                "edgecolor": to_rgba(BOUNDARY_COLOURS[kind], 0.78 if strong else 0.33),
                "hatch": _HATCHES[kind],
                "linewidth": 0.7 * strong,
            }
            chart.fill(shape, zorder=2 + 0.4 * strong, **style | {"linewidth": 0})
            if strong:
                edge = _outline(shape, scene)
                chart.stroke(edge, zorder=2.4, color=style["edgecolor"], linewidth=0.7)
            entries.append((Patch(**style), ground_names(scene.say)[kind]))
    return entries


def draw_faults(chart: MapAxes, scene: Scene, weight: float = 1) -> Entries:
    """Draw the faults, finer the more of the map they would cover."""
    shapes = scene.faults["shape"].to_numpy()
    if not len(shapes):
        return []
    frames = shapely.length(shapes).sum() / (scene.view.right - scene.view.left)
    style: dict[str, Any] = {
        "color": FAULT_COLOUR,
        "linewidth": weight * np.clip(3 / np.sqrt(frames), 0.35, 1.1),
    }
    chart.stroke(shapes, zorder=4, capstyle="round", **style)
    return [(Line2D([], [], **style), scene.say("Fault"))]


def station_size(count: int) -> float:
    """Give the width of a station's triangle in points."""
    return float(np.clip(45 / np.sqrt(max(count, 1)), 2.2, 6.5))


def draw_stations(chart: MapAxes, scene: Scene, scale: float = 1) -> Entries:
    """Draw the stations."""
    rows = scene.stations
    if rows.empty:
        return []
    size = scale * station_size(len(rows))
    style: dict[str, Any] = {"marker": "^", "ls": "", "mfc": INK, "mec": "white", "mew": size / 14}
    chart.ax.add_artist(Line2D(rows["x"], rows["y"], ms=size, zorder=7, **style))
    return [(Line2D([], [], ms=max(size, 5), **style), scene.say("Station"))]


@dataclass(frozen=True)
class MagnitudeScale:
    """Circles that widen by half with each unit of magnitude, up to ``widest`` at ``top``."""

    top: float
    widest: float

    @classmethod
    def fitting(cls, magnitudes: ArrayLike, frame_pt: tuple[float, float]) -> Self:
        """Choose a scale at which the circles leave most of the map visible."""
        values = np.asarray(magnitudes, dtype=float)
        top = float(np.max(values[np.isfinite(values)], initial=-9))
        full = cls(top, float(np.clip(2.2 * top - 5, 6, 14) * np.sqrt(frame_pt[0] / 450)))
        covered = np.sum(full.diameters(values) ** 2) / (frame_pt[0] * frame_pt[1])
        return cls(top, full.widest * float(np.clip(np.sqrt(0.06 / (covered + 1e-9)), 0.6, 1)))

    def diameters(self, magnitudes: ArrayLike) -> FloatArray:
        """Give diameters in points; an unknown magnitude gets the least."""
        return np.asarray(
            np.fmax(self.widest * 1.5 ** (np.asarray(magnitudes, float) - self.top), 1)
        )


def _circled(sizes: FloatArray) -> BoolArray:
    """Tell which earthquakes, the largest first, are circles and not mere dots."""
    return (sizes >= 2) & (sizes > (sizes[_MOST_CIRCLES] if len(sizes) > _MOST_CIRCLES else 0))


def draw_earthquakes(chart: MapAxes, rows: pd.DataFrame, scale: MagnitudeScale) -> None:
    """Draw circles, the larger under the smaller, and the least as dots under all."""
    sizes = scale.diameters(rows["magnitude"])
    circles = _circled(sizes)
    sizes = np.where(circles, sizes, np.minimum(sizes, 2))
    faint = float(np.clip(40 / np.sqrt(1 + np.sum(~circles)), 0.22, 0.7))
    edges = np.clip(sizes[circles] / 10, 0.35, 0.75)
    styles: list[tuple[Any, dict[str, Any]]] = [
        (~circles, {"c": "#333333", "alpha": faint, "linewidths": 0, "zorder": 3.5}),
        (
            circles,
            {
                "c": EARTHQUAKE_FILL,
                "edgecolors": INK,
                "linewidths": edges,
                "zorder": 6,
            },
        ),
    ]
    for chosen, style in styles:
        if chosen.any():
            chart.ax.scatter(
                rows["x"][chosen], rows["y"][chosen], sizes[chosen] ** 2,
                rasterized=chosen.sum() > MOST_VECTOR_SYMBOLS, **style,
            )  # fmt: skip


def magnitude_entries(scene: Scene, scale: MagnitudeScale) -> Entries:
    """Give up to four magnitudes that span the circles, and the dot if there are any."""
    magnitudes = scene.earthquakes["magnitude"].to_numpy(dtype=float)
    circles = _circled(scale.diameters(magnitudes))
    entries: Entries = []
    if circles.any():
        least = magnitudes[circles].min()
        wholes = np.arange(np.floor(scale.top + 0.05), least - 1e-6, -1)[:4]
        for magnitude in wholes if len(wholes) > 1 else dict.fromkeys([scale.top, least]):
            size = float(scale.diameters(magnitude))
            circle = Line2D([], [], ls="", marker="o", ms=size, mfc=EARTHQUAKE_FILL, mec=INK)
            circle.set_markeredgewidth(np.clip(size / 10, 0.35, 0.75))
            entries.append((circle, f"M {round(magnitude, 1):g}"))
    if not circles.all():
        lesser = magnitudes[~circles & np.isfinite(magnitudes)]
        label = f"M ≤ {round(lesser.max(), 1):g}" if len(lesser) else scene.say("Magnitude unknown")
        entries.append((Line2D([], [], ls="", marker="o", ms=1.7, mfc="#555555", mew=0), label))
    return entries


def border_entries(scene: Scene) -> Entries:
    """Give the entries of the base map's lines."""
    geography, say = geography_of(scene.view), scene.say
    frame = shapely.box(scene.view.left, scene.view.bottom, scene.view.right, scene.view.top)
    return [
        (Line2D([], [], **style), label)
        for lines, style, label in (
            (geography.borders, BORDER_STYLE, say("Coast or border")),
            (geography.province_lines, PROVINCE_STYLE, say("Province")),
        )
        if shapely.intersects(lines, frame).any()
    ]
