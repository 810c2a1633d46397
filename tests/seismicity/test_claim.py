import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from qmap.core.errors import InputError
from qmap.core.language import Translator
from qmap.core.resources import DATA_DIR
from qmap.geo.grid import Grid
from qmap.seismicity.catalog import looks_selected
from qmap.seismicity.claim.assess import assess_claim
from qmap.seismicity.settings import ClaimSettings, classify_magnitudes
from tests.seismicity import claim_worlds as worlds
from tests.seismicity.claim_worlds import HALVES, NOTHING, SQUARE, World


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.fixture(scope="module")
def planted():
    """30 large earthquakes in the band, 10 outside it, and 200 small ones anywhere."""
    rng = np.random.default_rng(1)
    outside = SQUARE.difference(HALVES.band)
    xy = [worlds.inside(rng, *where) for where in [(HALVES.band, 30), (outside, 10), (SQUARE, 200)]]
    return HALVES.catalog(np.vstack(xy), np.repeat([7.2, 6.3, 5.0], [15, 25, 200]))


@pytest.fixture(scope="module")
def claim(planted):
    return HALVES.assess(planted)


def never_redraw(*factors):
    raise AssertionError("there is nothing to test, so nothing to redraw")


def assess_untestable(catalog, layout, language="en"):
    say = Translator(language)
    return assess_claim(catalog, NOTHING, NOTHING, layout, ClaimSettings(), never_redraw, say)


def test_headline_is_the_destructive_class(claim):
    summary = claim.summary
    assert (summary["verdict"], summary["magnitude_class"]) == ("supported", "M ≥ 6")
    assert (summary["earthquakes"], summary["in_boundary"]) == (40, 30)
    assert summary["area_share"] == pytest.approx(50 / 600, rel=1e-3)
    assert summary["gain"] == pytest.approx(9, rel=1e-3)
    assert 1 < summary["gain_low"] < 9 < summary["gain_high"] <= 12
    assert "30 of 40 (75%)" in summary["sentence"]
    assert summary["warnings"] == []
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary


def test_each_class_is_tested_apart(claim):
    table = claim.tables["boundary_test"].set_index("magnitude_class")
    assert table["earthquakes"].tolist() == [15, 25, 200, 0, 40]
    assert table.index[table["headline"]].tolist() == ["M ≥ 6"]
    assert table.loc["M ≥ 7", "p_value"] < 0.05 < table.loc["4.7 ≤ M < 6", "p_value"]
    assert table.loc["4.7 ≤ M < 6", "area_skill"] == pytest.approx(0.5, abs=0.06)
    assert np.isnan(table.loc["M < 4.7", "p_value"])


def test_headline_is_not_the_best_class(rng):
    xy = np.vstack([worlds.inside(rng, SQUARE, 30), worlds.inside(rng, HALVES.band, 100)])
    claim = HALVES.assess(HALVES.catalog(xy, np.repeat([6.5, 5.0], [30, 100])))
    assert claim.tables["boundary_test"]["p_value"].min() < 0.05
    assert claim.summary["verdict"] == "no_evidence"
    assert claim.summary["sentence"].startswith("There is no evidence")


@pytest.mark.parametrize(("magnitude", "label"), [(5.0, "M ≥ 4.7"), (2.0, "all"), (np.nan, "all")])
def test_headline_widens_when_large_earthquakes_are_few(rng, magnitude, label):
    xy = worlds.inside(rng, HALVES.band, 40)
    summary = HALVES.assess(HALVES.catalog(xy, np.repeat([6.5, magnitude], [3, 37]))).summary
    assert (summary["magnitude_class"], summary["earthquakes"]) == (label, 40)
    assert any("Too few earthquakes reach M ≥ 6" in one for one in summary["warnings"])


def test_molchan_curve_follows_the_geometry():
    # Evenly spread within 150 km of the boundary: all are caught by half the area.
    xy = np.column_stack([np.linspace(-150, 150, 200), np.tile([-298, 298], 100)])
    world = replace(HALVES, margin_km=70.0)
    claim = world.assess(world.catalog(xy))
    curve = claim.tables["molchan"].query("magnitude_class == 'M ≥ 6'")
    assert curve[["area_share", "miss_share"]].iloc[[0, -1]].to_numpy().tolist() == [[0, 1], [1, 0]]
    assert curve["area_share"].is_monotonic_increasing
    np.testing.assert_allclose(
        curve["miss_share"], np.clip(1 - 2 * curve["area_share"], 0, 1), atol=0.03
    )
    assert claim.summary["area_skill"] == pytest.approx(0.75, abs=0.01)


def test_sensitivity_uses_the_redrawn_bands(planted):
    calls = []

    def redraw(*factors):
        calls.append(factors)
        layout = HALVES.redraw(*factors)
        lost = replace(layout, bands={"high-low": shapely.Polygon()})
        return lost if factors[0] > 1 else layout

    claim = assess_claim(
        planted, NOTHING, NOTHING, HALVES.layout, ClaimSettings(), redraw, Translator()
    )
    table = claim.tables["boundary_sensitivity"]
    widths = table.query("varied == 'band_width'")
    np.testing.assert_allclose(widths["area_share"], widths["factor"] / 12, rtol=1e-3)
    assert widths["in_boundary"].is_monotonic_increasing
    assert np.isnan(table["p_value"].iloc[-1])
    assert len(calls) == len(set(calls)) == 6
    assert "The verdict changes in 1 of 6" in claim.summary["warnings"][0]


def test_published_zones_have_no_limits_to_vary(planted):
    layout = replace(HALVES.layout, thresholds=None)
    claim = assess_claim(
        planted, NOTHING, NOTHING, layout, ClaimSettings(), HALVES.redraw, Translator()
    )
    assert set(claim.tables["boundary_sensitivity"]["varied"]) == {"band_width"}


@pytest.mark.parametrize("language", ["en", "zh"])
def test_untestable_maps_say_why(planted, claim, language):
    uniform = World(shapely.box(-900, -900, 900, 900))
    cases = [
        ("no_catalog", NOTHING, HALVES),
        ("no_boundary", planted, uniform),
        ("no_contrast", planted, replace(HALVES, margin_km=295.0)),
        ("too_few", planted.head(4), HALVES),
        ("too_few", HALVES.catalog([[900, 0]] * 20), HALVES),
    ]
    for verdict, catalog, world in cases:
        summary = assess_untestable(catalog, world.layout, language).summary
        assert (summary["verdict"], summary["p_value"]) == (verdict, None)
        assert summary.keys() == claim.summary.keys()
        assert ("地震" in summary["sentence"]) == (language == "zh")
        json.dumps(summary, allow_nan=False)


def test_one_sequence_is_one_earthquake(rng):
    sequence = HALVES.catalog(rng.normal(0, 5, (300, 2)), 6.2, 2000 + rng.random(300) / 10)
    summary = assess_untestable(sequence, HALVES.layout).summary
    assert (summary["verdict"], summary["catalog"]["dependent"]) == ("too_few", 299)


def test_a_lasting_cluster_on_the_boundary_is_weak_evidence(rng):
    xy = np.vstack([rng.normal([15, 0], 4, (100, 2)), worlds.inside(rng, SQUARE, 30)])
    summary = HALVES.assess(HALVES.catalog(xy, year=np.nan)).summary
    assert summary["gain"] > 9
    assert summary["p_value"] > 0.02
    assert any("could not be declustered" in one for one in summary["warnings"])


def test_unmapped_ground_counts_for_nothing(rng):
    hole = shapely.box(-200, -200, 200, 0)
    world = replace(HALVES, outline=SQUARE.difference(hole))
    xy = worlds.inside(rng, world.outline, 300)
    plain = world.headline(world.catalog(xy))
    assert world.headline(world.catalog(np.vstack([xy, worlds.inside(rng, hole, 500)]))) == plain
    assert plain.area_share == pytest.approx(50 * 400 / 280_000, rel=1e-3)


def test_a_partial_catalogue_is_judged_on_its_own_ground(rng):
    catalog = HALVES.catalog(worlds.inside(rng, shapely.box(-300, -300, 60, 300), 2000))
    summary = HALVES.assess(catalog).summary
    assert summary["catalog"]["covered_share"] == pytest.approx(0.6, abs=0.02)
    assert summary["gain"] == pytest.approx(1, abs=0.15)
    assert any("span only" in one for one in summary["warnings"])


@pytest.mark.parametrize("place", [(179.9, -17.0), (-40.0, 80.0)])
def test_the_result_is_the_same_anywhere_on_earth(rng, place):
    xy = np.vstack([worlds.inside(rng, HALVES.band, 6), worlds.inside(rng, SQUARE, 150)])
    moved = replace(HALVES, place=place)
    here, there = (world.headline(world.catalog(xy)) for world in (HALVES, moved))
    assert there.in_boundary == here.in_boundary
    assert there.area_share == pytest.approx(here.area_share, rel=1e-3)
    assert there.p_value == pytest.approx(here.p_value, abs=0.04)


def test_order_of_rows_does_not_matter(planted, claim):
    assert HALVES.assess(planted.sample(frac=1, random_state=0)).summary == claim.summary


def test_a_selection_is_declared_or_evident(planted, rng):
    declared = HALVES.assess(planted, catalog_is_selection=True, language="zh").summary
    assert declared["catalog"]["is_selection"]
    assert "选录" in declared["warnings"][0]
    famous = pd.read_csv(DATA_DIR / "historical_earthquakes.csv")["magnitude"].to_numpy()
    assert looks_selected(famous, 6)
    for floor in (2.0, 4.7, 6.0):
        assert not looks_selected(floor + rng.exponential(1 / np.log(10), 500), 6)


def test_seismicity_by_zone_and_period():
    xy = [[-100, 0], [-10, 200], [100, 0], [100, 1], [200, 200], [900, 0]]
    years = [-100, 1950, 1990.1, 1990.2, np.nan, 1000]
    catalog = HALVES.catalog(xy, [7, 6, 5, 4.7, np.nan, 8], years)
    table = HALVES.assess(catalog, periods="101,1955").tables["seismicity"]
    found = table[table["count"] > 0]
    columns = ["period", "magnitude_class", "where", "count", "independent"]
    assert found[columns].to_numpy().tolist() == [
        ["100 BC–100", "M ≥ 7", "low", 1, 1],
        ["101–1954", "6 ≤ M < 7", "low", 1, 1],
        ["101–1954", "6 ≤ M < 7", "high-low", 1, 1],
        ["1955–1990", "4.7 ≤ M < 6", "high", 2, 1],
        ["undated", "unknown", "high", 1, 1],
    ]
    assert found["per_10000_km2_century"].iloc[0] == pytest.approx(1 / 18 / 2, rel=1e-3)


def test_magnitudes_on_a_limit_belong_to_the_class_above():
    magnitudes = np.array([4.7, 4.69, 6, 7, np.nan], dtype=np.float32)
    labels = classify_magnitudes(magnitudes, (7, 4.7, 6)).tolist()
    assert labels == ["4.7 ≤ M < 6", "M < 4.7", "6 ≤ M < 7", "M ≥ 7", ""]


@pytest.mark.parametrize(
    "values", [{"magnitude_classes": ""}, {"magnitude_classes": "47"}, {"periods": "1900.5"}]
)
def test_bad_settings_are_named(values):
    with pytest.raises(InputError, match=next(iter(values))):
        ClaimSettings.checked(values)


def box_layout(west, south, east, north, band):
    """A layout drawn in degrees, whose boundary is the middle parallel."""
    mapped, middle = shapely.box(west, south, east, north), (south + north) / 2
    return replace(
        HALVES.layout,
        grid=Grid.covering(west, east, south, north, (north - south) / 140),
        mapped=mapped,
        zones={"low": mapped},
        bands={"high-low": shapely.box(west, middle - band, east, middle + band)},
        centre_line=shapely.LineString([(west, middle), (east, middle)]),
        margin_km=111 * band,
    )


@pytest.mark.parametrize(
    "extent",
    [
        (-180, 70, 180, 90, 1),
        (-180, -60, 180, 80, 3),
        (10, 45, 10.05, 45.05, 0.002),
        (0, 0, 40, 30, 1e-3),
    ],
    ids=["polar cap", "whole world", "a mine", "band thinner than a pixel"],
)
def test_planted_earthquakes_are_found_at_any_scale(rng, extent):
    west, south, east, north, band = extent
    layout = box_layout(*extent)
    lat = (south + north) / 2 + rng.uniform(-band, band, 50)
    catalog = pd.DataFrame({"lon": rng.uniform(west, east, 50), "lat": lat})
    claim = assess_claim(
        catalog, NOTHING, NOTHING, layout, ClaimSettings(), lambda *_: layout, Translator()
    )
    assert (claim.summary["verdict"], claim.summary["in_boundary"]) == ("supported", 50)


def test_earthquakes_all_at_one_point_show_nothing():
    summary = HALVES.assess(HALVES.catalog([[150, 40]] * 50)).summary
    assert (summary["verdict"], summary["gain"]) == ("no_evidence", 0)
    assert "unrecorded rather than quiet" in summary["warnings"][0]


def test_earthquakes_beside_the_band_are_only_suggestive(rng):
    world = replace(HALVES, margin_km=8.0)
    xy = np.column_stack([rng.choice([-11.0, 11.0], 30), rng.uniform(-300, 300, 30)])
    xy[0, 0] = 0
    summary = world.assess(world.catalog(xy)).summary
    assert (summary["verdict"], summary["in_boundary"]) == ("suggestive", 1)
    assert "too few lie inside" in summary["sentence"]
