"""How a map was made, and what it cannot say."""

from collections.abc import Mapping
from typing import Any

from qmap.core.language import Translator
from qmap.plot.wording import fixed, known, number, sentences


def _imaging(summary: Mapping[str, Any], say: Translator) -> list[str]:
    if summary["kind"] == "zones":
        return [
            say("The zones are drawn as their source gives them. Nothing was measured or inverted.")
        ]
    if summary["kind"] == "laws":
        return [
            say(
                "Each region takes the Q that its source gives; a law Q0 f^eta is evaluated at "
                "the map's frequency. Nothing was inverted."
            )
        ]
    parts = [say("What adds up along a path is 1/Q, so all averages and fits are of 1/Q.")]
    if summary["kind"] == "amplitudes":
        parts.append(
            say(
                "Amplitudes are corrected for geometrical spreading, and source and site terms "
                "are solved for together with Q."
            )
        )
    parts.append(
        say(
            "A coda value is spread over its scattering ellipse, with most weight near source and "
            "station."
        )
        if summary["kernel"] == "coda"
        else say("Each path is the geodesic from epicentre to station.")
    )
    if summary["method"] == "polygons":
        return [
            *parts,
            say(
                "Paths are shared among the regions by the part of them in each, and one Q is "
                "fitted to each region."
            ),
        ]
    cell = f"{summary['grid']['cell']:g}"
    if summary["method"] == "backprojection":
        return [
            *parts,
            say(
                "Each cell of {cell}° takes the weighted mean 1/Q of the paths that sample it.",
                cell=cell,
            ),
        ]
    parts.append(
        say(
            "Q in cells of {cell}° comes from a smoothed inversion that keeps Q positive and "
            "gives outliers little weight.",
            cell=cell,
        )
    )
    if known(length := summary["statistics"].get("smoothing_km")):
        parts.append(
            say(
                "The smoothing length, {length} km, was chosen by cross-validation over events.",
                length=number(length),
            )
            if summary["settings"].get("smoothing_km") is None
            else say("The smoothing length was set to {length} km.", length=number(length))
        )
        if summary["statistics"].get("sharp_edges"):
            parts.append(
                say(
                    "The smoothing gives way at steps in Q, since that predicts held-out events "
                    "clearly better. The uncertainty and resolution are those of the smooth map."
                )
            )
    else:
        parts.append(
            say(
                "In cross-validation over events no smoothing length did better than a uniform Q, "
                "so the map is uniform."
            )
        )
    return parts


def _zoning(summary: Mapping[str, Any], say: Translator) -> list[str]:
    parts = []
    if summary["thresholds"] and summary["thresholds_source"] != "uniform":
        low, high = (f"{limit:g}" for limit in summary["thresholds"])
        parts.append(
            say(
                "Q of {low} or less is low, Q of {high} or more is high, and the rest is medium.",
                low=low,
                high=high,
            )
        )
    gap, margin = (number(summary["boundary"][name]) for name in ("gap_km", "margin_km"))
    return [
        *parts,
        say(
            "A high/low boundary zone is the band where a high and a low zone come within {gap} "
            "km of each other, with a margin of {margin} km into both.",
            gap=gap,
            margin=margin,
        ),
        say(
            "Medium/low and high/medium edges are flagged as weaker kinds of boundary. The edge "
            "of the mapped ground is no boundary."
        ),
    ]


def method_paragraphs(summary: Mapping[str, Any], say: Translator) -> list[str]:
    """Describe the imaging, the zoning and the boundary test."""
    test = summary["boundary_test"]
    paragraphs = [sentences(_imaging(summary, say)), sentences(_zoning(summary, say))]
    return [*paragraphs, test["method"]] if known(test.get("gain")) else paragraphs


def fit_sentences(statistics: Mapping[str, Any], say: Translator) -> str:
    """Give the misfit on held-out events and the count of outliers, where there are any."""
    parts = []
    if known(statistics.get("held_out_misfit")):
        parts.append(
            say(
                "The misfit on held-out events is {misfit} ({unit}); a uniform Q gives {uniform}.",
                misfit=number(statistics["held_out_misfit"]),
                uniform=number(statistics.get("uniform_misfit")),
                unit=say(statistics.get("misfit_unit") or "ln Q"),
            )
        )
    if statistics.get("outliers"):
        parts.append(
            say(
                "Values given little weight as outliers: {count}.",
                count=fixed(statistics["outliers"]),
            )
        )
    return sentences(parts)


def limits(summary: Mapping[str, Any], say: Translator) -> list[str]:
    """List what a reader must not conclude from this map."""
    items = [
        say(
            "Q depends on phase, method and frequency. This map shows {quantity} only, and its "
            "values do not carry over to another.",
            quantity=summary["quantity"],
        ),
        say(
            "The map has no depth: each value is an average over the depths that the waves sampled."
        ),
        say("Unmapped ground is unknown. It is neither medium Q nor safe."),
    ]
    if summary["method"] == "polygons":
        items.append(
            say("Each region is uniform, and its edges are those of the input, not findings.")
        )
    else:
        items.append(
            say(
                "Smoothing blurs edges and weakens small anomalies. Read a zone's outline as no "
                "sharper than the resolution length."
            )
        )
    if summary["kind"] == "paths" and "station_terms" not in summary["tables"]:
        items.append(
            say(
                "No station terms were solved for. A bias in one station's values shows as an "
                "anomaly around that station."
            )
        )
    if summary["kind"] == "amplitudes":
        items.append(
            say(
                "Q trades off with the geometrical spreading assumed; the uncertainty shown "
                "leaves this out."
            )
        )
    if summary["kernel"] == "coda":
        items.append(say("Coda Q mixes absorption with scattering, and grows with lapse time."))
    return [
        *items,
        say("Zones and quiet stretches are not forecasts, and do not replace a site study."),
        say("Borders and coasts are for orientation only."),
    ]
