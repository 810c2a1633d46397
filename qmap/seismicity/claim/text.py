"""The findings of the boundary test in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

from qmap.core.language import Translator
from qmap.seismicity.claim.verdict import Outcome, judge
from qmap.seismicity.settings import ClaimSettings


def spell_p(p_value: float) -> str:
    """Write a p-value so that rounding never carries it across 0.05.

    >>> [spell_p(p) for p in (0.0004, 0.012, 0.0502, 0.34)]
    ['p < 0.001', 'p = 0.012', 'p = 0.051', 'p = 0.34']
    """
    if p_value < 0.001:
        return "p < 0.001"
    if p_value > 0.05:
        p_value = max(p_value, 0.051)
    return f"p = {p_value:.3f}" if p_value < 0.1 else f"p = {p_value:.2f}"


def _percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.01 else f"{share:.0%}"


def _kind(label: str, say: Translator) -> str:
    return say("any magnitude") if label == "all" else label


def verdict_sentence(outcome: Outcome, say: Translator) -> str:
    """Give the verdict in one sentence."""
    result = outcome.headline
    if outcome.verdict == "no_catalog":
        return say("The boundary claim was not tested, because the map has no earthquakes.")
    if outcome.verdict == "no_boundary":
        return say(
            "The boundary claim cannot be tested, because the map has no high/low boundary zone."
        )
    if outcome.verdict == "no_contrast":
        return say(
            "The boundary claim cannot be tested, because high/low boundary zones cover nearly "
            "all of the ground."
        )
    if outcome.verdict == "too_few":
        return say(
            "There are too few earthquakes to test the boundary claim: the count of independent "
            "ones on mapped ground is {count}.",
            count=result.earthquakes,
        )
    figures = say(
        "{inside} of {count} ({share}) lie in these zones, which cover {area} of the area "
        "(gain {gain}, {p})",
        inside=f"{result.in_boundary:,}",
        count=f"{result.earthquakes:,}",
        share=_percent(result.earthquake_share),
        area=_percent(result.area_share),
        gain=f"{result.gain:.2f}",
        p=spell_p(result.p_value),
    )
    kind = _kind(outcome.magnitude_class, say)
    if outcome.verdict == "supported":
        return say(
            "Earthquakes of {kind} favour the high/low boundary zones more than chance explains: "
            "{figures}.",
            kind=kind,
            figures=figures,
        )
    if outcome.verdict == "suggestive":
        return say(
            "Earthquakes of {kind} lie nearer the high/low boundary zones than chance explains, "
            "but too few lie inside them to confirm the claim: {figures}.",
            kind=kind,
            figures=figures,
        )
    return say(
        "There is no evidence that earthquakes of {kind} favour the high/low boundary zones: "
        "{figures}.",
        kind=kind,
        figures=figures,
    )


def method_paragraph(say: Translator) -> str:
    """Say how the p-value arises."""
    return say(
        "The gain is the share of earthquakes in high/low boundary zones divided by the share of "
        "area; its interval is 90%. The p-value is the share of all shifts of the whole catalogue "
        "across the map that put earthquakes in and near these zones at least as well as its true "
        "position, so clusters and lineations stay intact. The verdict rests on one magnitude "
        "class, chosen without regard to the result; the other classes are for information."
    )


def list_warnings(
    outcome: Outcome, catalog: Mapping[str, Any], settings: ClaimSettings, say: Translator
) -> list[str]:
    """Give what a reader must know before trusting the verdict."""
    warnings = list(_catalog_warnings(catalog, settings, say))
    if outcome.verdict in ("supported", "suggestive", "no_evidence"):
        warnings += _test_warnings(outcome, catalog, settings, say)
    return warnings


def _catalog_warnings(
    catalog: Mapping[str, Any], settings: ClaimSettings, say: Translator
) -> Iterator[str]:
    if catalog["is_selection"] and settings.catalog_is_selection:
        yield say(
            "The catalogue is a selection of earthquakes, not a complete record: the test and the "
            "quiet stretches may reflect what was chosen."
        )
    elif catalog["is_selection"]:
        yield say(
            "The catalogue looks like a selection, with too few smaller earthquakes for its large "
            "ones: the test and the quiet stretches may reflect what was recorded."
        )
    if (catalog["tested_share"] or 1) < 1:
        yield say(
            "The catalogue's earthquakes span only {share} of the mapped ground, so the test uses "
            "that part alone.",
            share=_percent(catalog["tested_share"]),
        )
    elif (catalog["covered_share"] or 1) < 1:
        yield say(
            "The catalogue's earthquakes span only {share} of the mapped ground; the rest may be "
            "unrecorded rather than quiet.",
            share=_percent(catalog["covered_share"]),
        )
    if catalog["without_magnitude"]:
        yield say(
            "Earthquakes with no magnitude ({count}) belong to no class and do not count as "
            "destructive.",
            count=f"{catalog['without_magnitude']:,}",
        )


def _test_warnings(
    outcome: Outcome, catalog: Mapping[str, Any], settings: ClaimSettings, say: Translator
) -> Iterator[str]:
    destructive = f"M ≥ {settings.destructive_magnitude:g}"
    if outcome.magnitude_class != destructive:
        yield say(
            "Too few earthquakes reach {destructive}, so the verdict is about those of {kind}.",
            destructive=destructive,
            kind=_kind(outcome.magnitude_class, say),
        )
    if not settings.decluster:
        yield say("Foreshocks and aftershocks were not removed.")
    elif catalog["undated"]:
        yield say(
            "Earthquakes with no date ({count}) could not be declustered and were all kept.",
            count=f"{catalog['undated']:,}",
        )
    others = outcome.tables["boundary_sensitivity"].query("factor != 1")
    differing = sum(
        judge(p, low) != outcome.verdict
        for p, low in zip(others["p_value"], others["gain_low"], strict=True)
    )
    if differing:
        yield say(
            "The verdict changes in {differing} of {count} trials with other band widths or class "
            "limits.",
            differing=differing,
            count=len(others),
        )


def quiet_sentence(quiet: Mapping[str, Any], destructive: float, say: Translator) -> str:
    """Introduce the list of quiet stretches."""
    if not quiet["stretches"]:
        return say("No quiet stretch of high/low boundary can be named.")
    return say(
        "{length} km of high/low boundary have no earthquake of M ≥ {magnitude} on record within "
        "{reach} km; these stretches are candidates for study, not forecasts.",
        length=f"{quiet['length_km']:,.0f}",
        magnitude=f"{destructive:g}",
        reach=f"{quiet['reach_km']:.0f}",
    )


def fault_ray_sentence(comparison: Mapping[str, Any], say: Translator) -> str:
    """Say how rays along faults compare with their events' other rays."""
    if comparison["p_value"] is None:
        return say("Too few events have rays both along a fault and off it for a comparison.")
    return say(
        "In {events} events, rays along a fault have {ratio} times the Q of the same event's rays "
        "off faults (90% interval {low} to {high}, {p}).",
        events=f"{comparison['events']:,}",
        ratio=f"{comparison['ratio']:.2f}",
        low=f"{comparison['ratio_low']:.2f}",
        high=f"{comparison['ratio_high']:.2f}",
        p=spell_p(comparison["p_value"]),
    )
