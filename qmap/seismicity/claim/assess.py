"""Test the claim that destructive earthquakes favour boundaries between high and low Q."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from qmap.core.language import Translator
from qmap.seismicity.catalog import Quakes, looks_selected
from qmap.seismicity.claim import text as claim_text
from qmap.seismicity.claim.concentration import Concentration
from qmap.seismicity.claim.verdict import Outcome, Redraw, Trial
from qmap.seismicity.counts import count_seismicity
from qmap.seismicity.fault_rays import compare_by_fault, compare_pairs, examine_rays, pair_rays
from qmap.seismicity.ground import Ground
from qmap.seismicity.quiet import find_quiet_stretches
from qmap.seismicity.settings import ClaimSettings
from qmap.zoning.layout import Layout


@dataclass(frozen=True)
class Claim:
    """The findings: a summary fit for JSON, the tables that have rows, and the quiet stretches."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    quiet_boundaries: gpd.GeoDataFrame


def assess_claim(
    earthquakes: pd.DataFrame,
    faults: gpd.GeoDataFrame,
    rays: gpd.GeoDataFrame,
    layout: Layout,
    settings: ClaimSettings,
    redraw: Redraw,
    say: Translator,
) -> Claim:
    """Compare a map's boundaries with its earthquakes, faults and rays; any may be empty.

    ``redraw(limit_spread, band_width)`` zones the map again with these factors applied.
    """
    quakes = Quakes.prepare(earthquakes, layout, settings)
    traces = _named_traces(faults, say)
    stretches = find_quiet_stretches(quakes, traces, layout, settings)
    shares = {"covered_share": np.nan, "tested_share": np.nan}
    if quakes.mapped.any() and not layout.bands["high-low"].is_empty:
        trial = Trial(quakes, layout, Ground.under(layout), settings)
        outcome, shares = trial.run(redraw), trial.shares()
        middles = stretches[["lon", "lat"]].to_numpy(float).T
        stretches["in_catalog_area"] = trial.in_catalog_area(*middles)
    else:
        outcome = _untestable(quakes, layout)

    examined = examine_rays(rays, traces, settings.fault_corridor_km)
    pairs = pair_rays(examined)
    catalog = _describe_catalog(quakes, shares, settings)
    summary = {
        "verdict": outcome.verdict,
        "sentence": claim_text.verdict_sentence(outcome, say),
        "warnings": claim_text.list_warnings(outcome, catalog, settings, say),
        "method": claim_text.method_paragraph(say),
        "magnitude_class": outcome.magnitude_class,
        **_plain(asdict(outcome.headline)),
        "catalog": catalog,
        "quiet": _describe_quiet(stretches, settings, say),
        "fault_rays": _describe_fault_rays(pairs, len(examined), say),
    }
    tables = outcome.tables | {
        "seismicity": count_seismicity(quakes, layout, settings, say),
        "quiet_boundaries": pd.DataFrame(stretches.drop(columns="geometry")),
        "fault_rays": compare_by_fault(pairs),
        "fault_ray_pairs": pairs,
    }
    return Claim(summary, {name: table for name, table in tables.items() if len(table)}, stretches)


def _untestable(quakes: Quakes, layout: Layout) -> Outcome:
    if not len(quakes.lon):
        return Outcome("no_catalog", "all")
    if layout.bands["high-low"].is_empty:
        count = int(np.sum(quakes.mapped & quakes.independent))
        return Outcome("no_boundary", "all", Concentration(earthquakes=count, area_share=0.0))
    return Outcome("too_few", "all")


def _named_traces(faults: gpd.GeoDataFrame, say: Translator) -> gpd.GeoSeries:
    """Index the fault lines by their names in the map's language."""
    if faults.empty:
        return gpd.GeoSeries([])
    names = faults.reindex(columns=["name", "name_zh"]).fillna("").astype(str).to_numpy()
    preferred = names[:, ::-1] if say.language == "zh" else names
    chosen = [first or second or say("unnamed fault") for first, second in preferred]
    return gpd.GeoSeries(faults.geometry.to_numpy(), index=chosen)


def _describe_catalog(
    quakes: Quakes, shares: Mapping[str, float], settings: ClaimSettings
) -> dict[str, Any]:
    mapped = quakes.mapped
    evident = looks_selected(quakes.magnitude, settings.destructive_magnitude)
    return _plain(
        {
            "earthquakes": len(mapped),
            "mapped": mapped.sum(),
            "dependent": np.sum(mapped & ~quakes.independent),
            "undated": np.sum(mapped & np.isnan(quakes.year)),
            "without_magnitude": np.sum(mapped & np.isnan(quakes.magnitude)),
            **shares,
            "is_selection": len(mapped) > 0 and (settings.catalog_is_selection or evident),
        }
    )


def _describe_quiet(
    stretches: gpd.GeoDataFrame, settings: ClaimSettings, say: Translator
) -> dict[str, Any]:
    quiet = {
        "stretches": len(stretches),
        "length_km": round(float(stretches["length_km"].sum()), 1),
        "reach_km": settings.quiet_distance_km,
    }
    sentence = claim_text.quiet_sentence(quiet, settings.destructive_magnitude, say)
    return {**quiet, "sentence": sentence}


def _describe_fault_rays(pairs: pd.DataFrame, examined: int, say: Translator) -> dict[str, Any]:
    comparison = _plain({**compare_pairs(pairs), "rays_examined": examined})
    return {**comparison, "sentence": claim_text.fault_ray_sentence(comparison, say)}


def _plain(numbers: Mapping[str, Any]) -> dict[str, Any]:
    """Turn NumPy's numbers into Python's, and NaN into None."""
    return {
        name: None if np.isnan(value) else np.asarray(value).item()
        for name, value in numbers.items()
    }
