"""The figures of ``qmap regional``: the laws, and how they move with the spreading."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qmap.core.language import Translator
from qmap.core.resources import DATA_DIR
from qmap.fitting.amplitudes.areas import EVERYWHERE, OUTSIDE
from qmap.plot.region_names import region_labels
from qmap.plot.regional.terms import draw_residuals, draw_sites, draw_sources
from qmap.plot.style import MUTED, SERIES, new_figure, plain_log_ticks
from qmap.regional.result import RegionalRecord
from qmap.regional.tradeoff import AS_FITTED

_MARKERS = "osD^vP<>X*h"
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)))
#: More laws than this cannot be told apart; those with the most paths are drawn.
_MOST_LAWS = 14


def _shown_laws(fit: RegionalRecord) -> pd.DataFrame:
    """Give the regions to draw, each with its label, colour and marker."""
    laws = fit.laws[(fit.laws["region"] != OUTSIDE) | (fit.laws["bands"] > 0)]
    laws = laws.nlargest(_MOST_LAWS, "paths").sort_index()
    labels = region_labels(laws["region"], fit.regions, Translator(fit.summary["language"]))
    return laws.assign(
        label=laws["region"].map(labels),
        colour=np.resize(SERIES, len(laws)),
        marker=np.resize(list(_MARKERS), len(laws)),
    )


def draw_laws(fit: RegionalRecord, say: Translator) -> Figure:
    """Draw Q against frequency with each fitted law, over the published ones."""
    laws = _shown_laws(fit)
    with_published = fit.summary["settings"]["published_laws"]
    figure = new_figure(7.2, 5.2 + 0.17 * max(len(laws), 6 * with_published))
    ax = figure.add_subplot(xscale="log", yscale="log")
    published = _draw_published(ax, say) if with_published else []
    fitted = []
    for law in laws.itertuples():
        bands = fit.bands[(fit.bands["region"] == law.region) & fit.bands["q"].notna()]
        ax.vlines(bands["frequency_hz"], bands["q_low"], bands["q_high"], law.colour, lw=0.9)
        result = say(law.status) if np.isnan(law.q0) else _spell_law(law.q0, law.eta, say)
        style = {"color": law.colour, "marker": law.marker, "mec": "white", "mew": 0.5, "ms": 5.5}
        fitted += ax.plot(
            bands["frequency_hz"],
            bands["q"],
            ls="",
            zorder=4,
            label=f"{law.label}: {result}",
            **style,
        )
        ends = np.array([law.min_hz, law.max_hz])
        ax.plot(ends, law.q0 * ends**law.eta, color=law.colour, lw=1.6, zorder=3)
    ax.set(xlabel=say("Frequency (Hz)"), ylabel="Q")
    ax.set_title(say("Q against frequency, with 90% intervals"))
    ax.grid(True)
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis, 10)
    heading = say("This fit")
    if len(fit.laws) > _MOST_LAWS:
        heading = say("This fit: the {count} regions with most paths", count=len(laws))
    figure.legend(
        handles=fitted, title=heading, loc="outside lower left", alignment="left", fontsize=8
    )
    if published:
        figure.legend(
            handles=published,
            title=say("Published laws"),
            loc="outside lower right",
            alignment="left",
            fontsize=8,
            handlelength=3,
        )
    return figure


def _spell_law(q0: float, eta: float, say: Translator) -> str:
    return say("Q0 {q0:.0f}, η {eta:.2f}", q0=q0, eta=eta)


def _draw_published(ax: Axes, say: Translator) -> list[object]:
    """Draw the bundled laws that state their band: S waves dark, coda pale."""
    laws = pd.read_csv(DATA_DIR / "published_q_laws.csv", encoding="utf-8").dropna()
    lines: list[object] = []
    for phase, group in laws.groupby("phase"):
        for number, law in enumerate(group.itertuples()):
            ends = np.array([law.min_hz, law.max_hz])
            lines += ax.plot(
                ends,
                law.q0 * ends**law.eta,
                color=MUTED if phase == "S" else "#b9bcc0",
                linestyle=_DASHES[number % len(_DASHES)],
                linewidth=0.9,
                label=f"{say(law.area)}, {say(phase)}: {_spell_law(law.q0, law.eta, say)}",
            )
    return lines


def draw_tradeoff(fit: RegionalRecord, say: Translator) -> Figure:
    """Draw the change in Q, and the misfit, under each other model of spreading."""
    models = fit.spreading.drop_duplicates("model")
    figure = new_figure(7.2, 1.7 + 0.24 * len(models))
    change, misfit = figure.subplots(1, 2, sharey=True, width_ratios=(3, 1.2))
    place = np.arange(len(models))
    laws = _shown_laws(fit)
    for law in laws.itertuples():
        moved = fit.spreading.loc[fit.spreading["region"] == law.region, "q_change_percent"]
        change.plot(
            moved, place, ls="", color=law.colour, marker=law.marker, label=law.label, alpha=0.85
        )
    excess = 100 * (models["misfit"] / max(models["misfit"].iloc[0], 1e-3) - 1)
    misfit.barh(place, excess, 0.55, color=MUTED)
    names = [
        f"{model.spreading}" + (f"  ({model.hinges_km} km)" if model.hinges_km else "")
        for model in models.itertuples()
    ]
    names[0] = f"{say(AS_FITTED)}: {names[0]}"
    change.set_yticks(place, names)
    change.set(
        xlabel=say("Change in Q (%)"),
        ylabel=say("Exponents (hinges)"),
        ylim=(len(models) - 0.4, -0.6),
    )
    misfit.set_xlabel(say("Change in misfit (%)"))
    for ax in (change, misfit):
        ax.axvline(0, color=MUTED, lw=0.7, zorder=1)
        ax.grid(True)
    change.set_title(say("How Q moves with the spreading assumed"))
    if list(laws["region"]) != [EVERYWHERE]:
        figure.legend(loc="outside lower center", ncols=min(len(laws), 4))
    return figure


#: By file name. Each gives None where the result has nothing for it to show.
FIGURES: dict[str, Callable[[RegionalRecord, Translator], Figure | None]] = {
    "q_frequency": draw_laws,
    "residuals": draw_residuals,
    "sites": draw_sites,
    "sources": draw_sources,
    "spreading": draw_tradeoff,
}
