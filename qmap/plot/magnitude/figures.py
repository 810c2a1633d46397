"""The charts of ``qmap magnitude``."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qmap.core.language import Translator
from qmap.fitting.amplitudes.areas import EVERYWHERE
from qmap.magnitude.result import BiasRecord
from qmap.magnitude.scales import NANOMETRES, iaspei_curve
from qmap.plot.labels import Labeller
from qmap.plot.magnitude.bias_map import draw_bias_map, main_regions
from qmap.plot.region_names import region_labels
from qmap.plot.regional.terms import draw_against_distance
from qmap.plot.style import MUTED, SERIES, new_figure, plain_log_ticks
from qmap.plot.wrapping import shorten

_STATIONS_A_ROW, _MOST_STATIONS = 40, 200


def draw_bias_chart(result: BiasRecord, say: Translator) -> Figure:
    """Draw each station's bias as bars: over all earthquakes, and for each source region."""
    stations = result.stations
    if stations["correction"].notna().any():
        stations = stations[stations["correction"].notna()]
    shown = stations.nlargest(_MOST_STATIONS, "count").sort_index()
    cells = result.bias.reindex(columns=["station", "region", "bias", "bias_error"])
    regions = main_regions(result)
    if cells["region"].nunique() > 1:  # a station may have too few readings in every region
        overall = shown[shown["correction"].notna()].assign(region=EVERYWHERE)
        cells = pd.concat([overall.filter(cells.columns), cells[cells["region"] != EVERYWHERE]])
        regions = [EVERYWHERE, *(name for name in regions if name != EVERYWHERE)]
    panels = _panels(shown, result, _STATIONS_A_ROW // (1 if len(regions) < 3 else 2), say)
    figure = new_figure(7.2, 0.9 + 1.9 * len(panels))
    labels = region_labels(regions, result.regions, say)
    labels |= {EVERYWHERE: say("All regions")} if EVERYWHERE in labels else {}
    reach = max(1.1 * (cells["bias"].abs() + cells["bias_error"].fillna(0)).fillna(0).max(), 0.3)
    slots = max(len(names) for _, names in panels)
    for ax, (title, names) in zip(
        figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True
    ):
        _draw_bars(ax, cells, names, labels)
        ax.set(xlim=(-0.6, slots - 0.4), ylim=(-reach, reach), ylabel=say("Bias (ML)"))
        ax.set_title(title, size=9, weight="normal")
    if len(regions) > 1:
        handles = figure.axes[0].get_legend_handles_labels()[0]
        figure.legend(
            handles=handles, title=say("Earthquakes in"), loc="outside lower center", ncols=4
        )
    title = say("Station ML minus the network mean")
    if len(shown) < len(result.stations):
        title += say(" ({shown} of {count} stations)", shown=len(shown), count=len(result.stations))
    figure.suptitle(title, size=10, weight="bold")
    return figure


def _panels(
    stations: pd.DataFrame, result: BiasRecord, width: int, say: Translator
) -> list[tuple[str, list[str]]]:
    """Divide the stations into titled rows, by their own region if there are few of those."""
    groups = {"": stations["station"]}
    if "station_region" in stations and 1 < stations["station_region"].nunique() <= 5:
        labels = region_labels(stations["station_region"].unique(), result.regions, say)
        groups = {
            say("Stations: {region}", region=labels[name]): names
            for name, names in stations.groupby("station_region")["station"]
        }
    return [
        (title, list(part))
        for title, names in groups.items()
        for part in np.array_split(names.to_numpy(), -(-len(names) // width))
    ]


def _draw_bars(ax: Axes, cells: pd.DataFrame, names: list[str], labels: dict[str, str]) -> None:
    width = 0.8 / max(len(labels), 1)
    for number, (region, label) in enumerate(labels.items()):
        bias = cells[cells["region"] == region].set_index("station").reindex(names)
        x = np.arange(len(names)) - 0.4 + width * (number + 0.5)
        ax.bar(x, bias["bias"].fillna(0), width, color=SERIES[number], label=label)
        # A cap tells a bias of zero from a blank cell.
        ax.hlines(bias["bias"], x - width / 2, x + width / 2, SERIES[number], lw=2, zorder=3)
        ax.vlines(
            x,
            bias["bias"] - bias["bias_error"],
            bias["bias"] + bias["bias_error"],
            "#222222",
            lw=0.6,
            zorder=4,
        )
    ax.axhline(0, color=MUTED, lw=0.6)
    upright = len(names) > 20 or max(len(name) for name in names) > 4
    ticks = [shorten(name, 50, 7.5) for name in names]
    ax.set_xticks(range(len(names)), ticks, rotation=90 if upright else 0, size=7.5)
    ax.grid(True, axis="y")


def draw_scatter(result: BiasRecord, say: Translator) -> Figure | None:
    """Draw the spread of bias before and after correction, and what is left against distance."""
    if result.readings is None or result.scatter is None:
        return None
    rows = result.readings
    left = rows["corrected_magnitude"] - rows.groupby("event_id")["corrected_magnitude"].transform(
        "mean"
    )
    placed = rows["hypocentral_km"].notna()
    figure = new_figure(7.2 if placed.any() else 4.5, 3.6)
    axes = figure.subplots(1, 1 + int(placed.any()), squeeze=False)[0]
    before, after = result.scatter["sd"].iloc[:2]
    reach = max(round(4 * before, 1), 0.4)
    edges = np.linspace(-reach, reach, 42 if len(rows) > 2000 else 22).tolist()
    axes[0].hist(rows["bias"], edges, color="#c4c7cb", label=say("Before: sd {sd:.2f}", sd=before))
    axes[0].hist(
        left,
        edges,
        histtype="step",
        color=SERIES[0],
        lw=1.4,
        label=say("After: sd {sd:.2f}", sd=after),
    )
    axes[0].set(xlabel=say("Bias (ML)"), ylabel=say("Readings"))
    axes[0].set_title(say("Effect of the corrections"))
    if placed.any():
        draw_against_distance(axes[1], rows.loc[placed, "hypocentral_km"], left[placed], say)
        axes[1].set(
            xlabel=say("Hypocentral distance (km)"), ylabel=say("Bias (ML)"), ylim=(-reach, reach)
        )
        axes[1].set_title(say("Bias left after correction"))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def draw_curve(result: BiasRecord, say: Translator) -> Figure | None:
    """Draw a fitted or tabled distance term beside the IASPEI standard."""
    if result.curve is None or result.summary["method"] == "iaspei":
        return None
    distance, term = result.curve["distance_km"], result.curve["minus_log_a0"]
    figure = new_figure(5.5, 3.8)
    ax = figure.add_subplot()
    ladder = np.geomspace(max(distance.min(), 1), max(distance.max(), 2), 200)
    standard = iaspei_curve(ladder) + np.log10(NANOMETRES["mm"])
    ax.plot(ladder, standard, color=MUTED, ls=(0, (5, 2)), lw=1, label=say("IASPEI standard"))
    label = say("Fitted curve") if result.summary["method"] == "fit" else say("Calibration table")
    ax.plot(distance, term, "o-", ms=3, color=SERIES[0], label=label)
    ax.set(xlabel=say("Distance (km)"), ylabel=say("−log A0, for mm on a Wood-Anderson record"))
    ax.set_title(say("Distance term of ML"))
    ax.legend(loc="lower right")
    ax.grid(True)
    return figure


def draw_bias_against_q(result: BiasRecord, say: Translator) -> Figure | None:
    """Draw each station's bias against the Q of its paths."""
    if "path_q" not in result.stations:
        return None
    test, stations = result.summary["bias_against_q"], result.stations
    least = result.summary["settings"]["min_readings"] if test["stations"] else 1
    stations = stations[stations["mapped_count"] >= least].sort_values(
        "mapped_count", ascending=False
    )
    points = stations[["path_q", "mapped_bias"]].to_numpy()
    figure = new_figure(6.5, 4.8)
    ax = figure.add_subplot(xscale="log")
    ax.axhline(0, color=MUTED, lw=0.6)
    ax.plot(*points.T, "o", color=SERIES[0], mec="white", mew=0.5, ms=6)
    ax.set(xlabel=say("Q along the station's paths"), ylabel=say("Bias (ML)"))
    ax.set_xlim(points[:, 0].min() / 1.08, points[:, 0].max() * 1.08)
    ax.set_title(say("Station bias against path Q"))
    if pd.notna(test["p_value"]):
        verdict = say(
            "Rank correlation {r:+.2f}, p = {p:.2g}", r=test["rank_correlation"], p=test["p_value"]
        )
        ax.set_title(verdict, loc="right", size=8.5, weight="normal")
    plain_log_ticks(ax.xaxis)
    ax.grid(True)
    labeller = Labeller(ax)
    labeller.avoid_points(points, 3)
    for point, name in zip(points[:_MOST_STATIONS], stations["station"], strict=False):
        labeller.label_point(point, name, size=7)
    return figure


#: By file name. Each gives None where the result has nothing for it to show.
FIGURES: dict[str, Callable[[BiasRecord, Translator], Figure | None]] = {
    "bias_chart": draw_bias_chart,
    "bias_map": draw_bias_map,
    "scatter": draw_scatter,
    "curve": draw_curve,
    "bias_against_q": draw_bias_against_q,
}
