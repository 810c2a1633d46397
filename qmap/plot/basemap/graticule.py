"""Meridians, parallels and the scale bar."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.transforms import blended_transform_factory

from qmap.core.arrays import FloatArray
from qmap.geo.geodesy import wrap_longitude
from qmap.plot.basemap.view import View
from qmap.plot.colours import INK
from qmap.plot.shapes import line_path

_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60)
_LABEL_PITCH = 46  # points


def degree_label(value: float, hemispheres: str) -> str:
    """Write a longitude (``"EW"``) or latitude (``"NS"``).

    >>> degree_label(185, "EW"), degree_label(180, "EW"), degree_label(-0.5, "NS")
    ('175°W', '180°', '0.5°S')
    """
    value = round(float(wrap_longitude(value)), 6)
    return f"{abs(value):g}°" + ("" if abs(value) in (0, 180) else hemispheres[value < 0])


def _multiples(low: float, high: float, length_pt: float) -> FloatArray:
    least = (high - low) / max(length_pt / _LABEL_PITCH, 5.5)
    step = next((step for step in _STEPS if step >= least), _STEPS[-1])
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step


def _crossings(
    view: View, lines: list[shapely.Geometry], values: FloatArray, along: int, length_pt: float
) -> dict[float, float]:
    """Find where lines meet the bottom edge (``along`` 0) or the left, with room for labels."""
    corner = np.array([view.left, view.bottom])
    size = np.array([view.right, view.top]) - corner
    start = corner + 1e-6 * size
    edge = shapely.LineString([start, start + size * np.eye(2)[along]])
    found = sorted(
        (float(point[along]), float(value))
        for line, value in zip(lines, values, strict=True)
        for point in shapely.get_coordinates(shapely.intersection(view.shapes(line), edge))
    )
    room = (32, 12)[along] * size[along] / length_pt
    kept: dict[float, float] = {}
    for place, value in found:
        if place >= max(kept, default=-np.inf) + room:
            kept[place] = value
    return kept


def add_graticule(ax: Axes, view: View, size_pt: tuple[float, float], labels: str = "xy") -> None:
    """Draw meridians and parallels, and label the axes named in ``labels``."""
    west, east, south, north = view.reach
    lons, lats = _multiples(west, east, size_pt[0]), _multiples(south, north, size_pt[1])
    meridians = [shapely.LineString([(lon, south), (lon, north)]) for lon in lons]
    parallels = [shapely.LineString([(west, lat), (east, lat)]) for lat in lats]
    path = line_path(view.shapes(meridians + parallels))
    ax.add_artist(PathPatch(path, fill=False, color="#30404c", alpha=0.15, lw=0.3, zorder=3))
    for along, (axis, lines, values, hemispheres) in enumerate(
        [(ax.xaxis, meridians, lons, "EW"), (ax.yaxis, parallels, lats, "NS")]
    ):
        ticks = _crossings(view, lines, values, along, size_pt[along])
        named = "xy"[along] in labels
        axis.set_visible(True)
        axis.set_ticks(
            list(ticks), [degree_label(one, hemispheres) * named for one in ticks.values()]
        )
        axis.set_tick_params(labelsize=8, length=2.5, pad=2)


def add_scale_bar(ax: Axes, view: View, corner: str = "lower left") -> AnchoredOffsetbox:
    """Draw a bar of a round length, true in the middle of the map."""
    km_per_unit = view.km_per_unit()
    most_km = 0.22 * (view.right - view.left) * km_per_unit
    decade = 10 ** np.floor(np.log10(most_km))
    length_km = decade * max(step for step in (1, 2, 5) if step * decade <= most_km)
    pieces = 5 if np.isclose(length_km, 5 * decade) else 4
    width = length_km / km_per_unit / pieces
    inches = ax.figure.dpi_scale_trans
    bar = AuxTransformBox(blended_transform_factory(ax.transData, inches))
    for piece in range(pieces):
        fill = "white" if piece % 2 else INK
        bar.add_artist(Rectangle((piece * width, 0), width, 0.035, fc=fill, ec=INK, lw=0.5))
    label = TextArea(f"{length_km:,g} km", textprops={"size": 8})
    stack = VPacker(children=[label, bar], align="center", pad=0, sep=1.5)
    box = AnchoredOffsetbox(corner, child=stack, pad=0.35, borderpad=0.5, zorder=20)
    box.patch.set(facecolor="white", edgecolor="none", alpha=0.8)
    ax.add_artist(box)
    return box
