from dataclasses import replace

import numpy as np
import pytest
import shapely

from qmap.geo.geodesy import length_km
from tests.seismicity import claim_worlds as worlds
from tests.seismicity.claim_worlds import HALVES, World


def test_stretches_are_ranked_with_their_faults():
    faults = HALVES.lines(
        Across=[[-80, -100], [80, -120]], Beside=[[15, 0], [15, -200]], Far=[[90, 0], [90, 200]]
    ).assign(name_zh=["横断裂", "", ""])
    catalog = HALVES.catalog(
        [[0, 100], [5, -150], [100, -100]], [6.0, 5.9, 8.5], [1654, 1900, 2000]
    )
    claim = HALVES.assess(catalog, faults)
    first, second = claim.quiet_boundaries.itertuples()
    assert (first.rank, first.faults, first.nearby_faults) == (1, "Across", "Beside")
    assert (first.length_km, second.length_km) == pytest.approx((375, 175), abs=1.5)
    assert length_km(first.geometry) == pytest.approx(first.length_km, abs=0.1)
    assert (first.smaller_earthquakes, first.nearest_year, second.faults) == (1, 1654, "")
    assert "candidates for study, not forecasts" in claim.summary["quiet"]["sentence"]
    chinese = HALVES.assess(catalog, faults, language="zh").tables["quiet_boundaries"]
    assert chinese.loc[0, ["faults", "nearby_faults"]].tolist() == ["横断裂", "Beside"]


def test_a_great_earthquake_takes_its_whole_rupture():
    quiet = HALVES.assess(HALVES.catalog([[0, 0]], 8.0)).summary["quiet"]
    assert quiet["length_km"] == pytest.approx(600 - 190.5, abs=2)


def test_a_closed_boundary_is_not_cut_at_its_seam():
    ring = World(shapely.Point(0, 0).buffer(100))
    stretches = ring.assess(ring.catalog([[0, 100]], 6.0)).quiet_boundaries
    assert stretches["length_km"].tolist() == pytest.approx([2 * np.pi * 100 - 50], abs=2)


def test_a_stretch_is_split_at_the_antimeridian():
    world = World(shapely.box(-2000, -2000, 2000, 0), place=(179.0, -17.0))
    faults = world.lines(Eastern=[[200, -50], [200, 50]])
    faults = faults.set_geometry(faults.translate(-360))
    (stretch,) = world.assess(world.catalog([[0, 200]]), faults).quiet_boundaries.itertuples()
    assert stretch.geometry.bounds[::2] == (-180, 180)
    assert length_km(stretch.geometry) == pytest.approx(600, abs=1)
    assert stretch.faults == "Eastern"


def test_nothing_is_quiet_without_a_record():
    for catalog in (worlds.NOTHING, HALVES.catalog([[99, 99]], np.nan)):
        assert HALVES.assess(catalog).quiet_boundaries.empty


def test_stretches_beyond_the_catalogue_are_marked():
    world = replace(HALVES, low=shapely.box(-200, -2000, 200, 2000))
    xy = worlds.inside(np.random.default_rng(0), shapely.box(-300, -300, 0, 300), 200)
    stretches = world.assess(world.catalog(xy, 4.0)).quiet_boundaries.sort_values("lon")
    assert stretches["in_catalog_area"].tolist() == [True, False]


@pytest.mark.parametrize(("across_km", "quiet_km"), [(55, 550), (65, 600)])
def test_an_earthquake_anywhere_in_a_wide_band_ends_the_quiet(across_km, quiet_km):
    world = replace(HALVES, margin_km=60.0)
    quiet = world.assess(world.catalog([[across_km, 0]], 6.0)).summary["quiet"]
    assert quiet["length_km"] == pytest.approx(quiet_km, abs=2)
