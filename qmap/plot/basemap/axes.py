"""Map axes with land, borders, provinces, graticule and scale bar, all offline.

Fills belong at z-order 1 to 2, under the borders; symbols from 4 up.
"""

from dataclasses import dataclass
from typing import Any

from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.patches import PathPatch, Rectangle
from numpy.typing import ArrayLike

from qmap.plot.basemap.geography import geography_of
from qmap.plot.basemap.graticule import add_graticule, add_scale_bar
from qmap.plot.basemap.view import Extent, View, view_of
from qmap.plot.shapes import line_path, polygon_path

SEA, LAND = "#e3edf2", "#f1f1ef"
BORDER_STYLE: dict[str, Any] = {"color": "#55595e", "linewidth": 0.6}
PROVINCE_STYLE: dict[str, Any] = {"color": "#5d6166", "alpha": 0.5, "linewidth": 0.35}


@dataclass(frozen=True)
class MapAxes:
    """Axes and their view. It draws in map coordinates, which spares cartopy's slow tracing."""

    ax: Axes
    view: View

    @property
    def size_pt(self) -> tuple[float, float]:
        """The frame's width and height in points."""
        box = self.ax.get_position().transformed(self.ax.figure.transSubfigure)
        return box.width * 72 / self.ax.figure.dpi, box.height * 72 / self.ax.figure.dpi

    def fill(self, polygons: ArrayLike, **style: Any) -> None:
        """Fill polygons that are in map coordinates."""
        path = polygon_path(polygons)
        if len(path):
            self.ax.add_artist(PathPatch(path, **{"linewidth": 0, **style}))

    def stroke(self, lines: ArrayLike, **style: Any) -> None:
        """Draw lines that are in map coordinates."""
        path = line_path(lines)
        if len(path):
            self.ax.add_artist(PathPatch(path, fill=False, joinstyle="round", **style))

    def frame(self) -> None:
        """Show exactly the view."""
        self.ax.set_xlim(self.view.left, self.view.right)
        self.ax.set_ylim(self.view.bottom, self.view.top)

    def add_geography(self) -> None:
        """Draw sea, land, coast, borders and provinces."""
        view, geography = self.view, geography_of(self.view)
        size = view.right - view.left, view.top - view.bottom
        self.ax.add_artist(Rectangle((view.left, view.bottom), *size, fc=SEA, lw=0, zorder=0))
        self.fill(geography.land, facecolor=LAND, zorder=0.1)
        self.stroke(geography.province_lines, zorder=3, **PROVINCE_STYLE)
        self.stroke(geography.borders, zorder=3, **BORDER_STYLE)


def new_map(
    figure: Figure,
    view: View,
    position: SubplotSpec | tuple[float, float, float, float] | None = None,
    labels: str = "xy",
) -> MapAxes:
    """Add a base map with its graticule, labelled on the axes named in ``labels``."""
    if isinstance(position, tuple):
        ax = figure.add_axes(position, projection=view.projection)
    else:
        ax = figure.add_subplot(position or 111, projection=view.projection)
    chart = MapAxes(ax, view)
    chart.frame()
    ax.spines["geo"].set(linewidth=0.7, zorder=30)
    chart.add_geography()
    add_graticule(ax, view, chart.size_pt, labels)
    chart.frame()
    return chart


def add_map_axes(
    figure: Figure,
    extent: Extent,
    position: SubplotSpec | tuple[float, float, float, float] | None = None,
    *,
    scale_bar: bool = True,
) -> GeoAxes:
    """Add cartopy axes for (west, east, south, north); draw with ``transform=PlateCarree()``.

    ``position`` is a cell of a grid, or left, bottom, width and height as shares of the figure.
    """
    west, east, south, north = map(float, extent)
    chart = new_map(figure, view_of((west, east, south, north)), position)
    if scale_bar:
        add_scale_bar(chart.ax, chart.view)
    return chart.ax
