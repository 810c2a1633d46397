"""Station magnitude bias on a map, one panel for each source region."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qmap.core.arrays import FloatArray
from qmap.core.language import Translator
from qmap.magnitude.result import BiasRecord
from qmap.plot.basemap.axes import MapAxes, new_map
from qmap.plot.basemap.graticule import add_scale_bar
from qmap.plot.basemap.view import extent_around, view_of
from qmap.plot.colours import INK
from qmap.plot.labels import Labeller
from qmap.plot.region_names import region_labels
from qmap.plot.style import MUTED, new_figure

_MOST_REGIONS, _MOST_LABELS = 5, 150
_BLANK: dict[str, Any] = {
    "marker": "+",
    "color": MUTED,
    "linestyle": "",
    "markersize": 4,
    "mew": 0.7,
}


def main_regions(result: BiasRecord) -> list[str]:
    """Name the source regions that have most readings behind their biases."""
    readings = result.bias.dropna(subset="bias").groupby("region")["count"].sum()
    return sorted(readings.nlargest(_MOST_REGIONS).index)


def draw_bias_map(result: BiasRecord, say: Translator) -> Figure | None:
    """Draw the stations coloured by bias; None if none has a position."""
    stations = result.stations.reindex(
        columns=["station", "count", "bias", "correction", "station_lon", "station_lat"]
    )
    stations = stations.dropna(subset=["station_lon", "station_lat"]).set_index("station")
    if stations.empty:
        return None
    stations = stations.sort_values("count", ascending=False)
    panels = _panels(result, stations, say)
    framed = stations.dropna() if len(stations.dropna()) >= 3 else stations
    view = view_of(extent_around(framed["station_lon"], framed["station_lat"], 0.15))
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    height = 1.1 + rows * (0.45 + 6.4 / columns * view.aspect)
    figure = new_figure(7.2, height, constrained=False)
    grid = figure.add_gridspec(
        rows,
        columns,
        left=0.07,
        right=0.97,
        bottom=1.05 / height,
        top=1 - 0.35 / height,
        wspace=0.07,
        hspace=0.16,
    )
    largest = pd.concat(panels.values()).abs().quantile(0.98)
    reach = max(np.ceil(np.nan_to_num(largest) * 10) / 10, 0.2)
    colours = ScalarMappable(Normalize(-reach, reach), "RdBu_r")
    points = view.project(stations["station_lon"], stations["station_lat"])
    for place, (title, bias) in enumerate(panels.items()):
        chart = new_map(figure, view, grid[place], labels="x" if place % columns else "xy")
        if result.regions is not None:
            outlines = view.shapes(result.regions.geometry.boundary.to_numpy())
            chart.stroke(outlines, color=INK, linewidth=0.8, zorder=3.5)
        chart.ax.set_title(title, size=9, y=1)
        add_scale_bar(chart.ax, view)
        _draw_stations(chart, points, bias.reindex(stations.index), colours, small=columns > 1)
    bar = figure.add_axes((0.12, 0.5 / height, 0.5, 0.12 / height))
    figure.colorbar(
        colours,
        bar,
        orientation="horizontal",
        extend="both",
        label=say("Station ML minus the network mean"),
    )
    blank = Line2D([], [], label=say("Too few readings"), **_BLANK)
    figure.legend(handles=[blank], loc="center left", bbox_to_anchor=(0.68, 0.56 / height))
    return figure


def _panels(result: BiasRecord, stations: pd.DataFrame, say: Translator) -> dict[str, pd.Series]:
    """Give each panel's biases by its title: all earthquakes, then each region's."""
    panels = {say("All earthquakes"): stations["bias"].where(stations["correction"].notna())}
    if result.bias["region"].nunique() > 1:
        for region, label in region_labels(main_regions(result), result.regions, say).items():
            cells = result.bias[result.bias["region"] == region].set_index("station")
            panels[say("Earthquakes: {region}", region=label)] = cells["bias"]
    return panels


def _draw_stations(
    chart: MapAxes, points: FloatArray, bias: pd.Series, colours: ScalarMappable, small: bool
) -> None:
    known = bias.notna().to_numpy()
    radius = 3.4 if small or known.sum() > 25 else 5
    chart.ax.plot(*points[~known].T, zorder=4, **_BLANK)
    fill = colours.to_rgba(bias.to_numpy()[known])
    chart.ax.scatter(
        points[known, 0],
        points[known, 1],
        s=(2 * radius) ** 2,
        c=fill,
        edgecolors=INK,
        linewidths=0.5,
        zorder=5,
    )
    chart.frame()
    labeller = Labeller(chart.ax)
    labeller.avoid_points(points[known], radius)
    for point, name in zip(points[known][:_MOST_LABELS], bias.index[known], strict=False):
        labeller.label_point(point, name, radius, size=6 if small else 7)
