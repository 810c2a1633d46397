from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import ttest_rel

from qmap.core.resources import DATA_DIR
from qmap.seismicity import fault_rays
from tests.seismicity.claim_worlds import HALVES, NOTHING, PLACES

FAULT = [[-250, 0], [250, 0]]


def rays_of(world, rows):
    """Each row is an event's name, the two ends in km, and Q."""
    event, start, end, q = zip(*rows, strict=True)
    lines = shapely.linestrings(np.stack([world.degrees(start), world.degrees(end)], axis=1))
    return gpd.GeoDataFrame({"event_id": event, "q": q, "distance_km": 200.0}, geometry=lines)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("named", [True, False])
def test_rays_along_a_fault_are_paired_with_their_own_event(place, named):
    world = replace(HALVES, place=place)
    rows = [("lone", (0, 3), (200, 0), 10)]
    for number, q in enumerate([200, 400, 800]):
        event, start = f"E{number}" if named else "", (-100 - number, 5)
        rows += [
            (event, start, (100, -5), q),
            (event, start, (-100, 200), 1.5 * q),
            (event, start, (-100, -200), 3 * q),
            (event, start, (-100, -10), np.nan),
            (event, start, (100, 27), 5),  # neither along nor off
        ]
    claim = world.assess(NOTHING, world.lines(Main=FAULT), rays_of(world, rows))
    found = claim.summary["fault_rays"]
    assert (found["events"], found["rays_along"], found["rays_off"]) == (3, 3, 6)
    assert found["ratio"] == pytest.approx(0.5)
    assert found["q_along"] == pytest.approx(3 / (1 / 200 + 1 / 400 + 1 / 800))
    assert claim.tables["fault_rays"]["fault"].tolist() == ["Main"]


def test_crossing_a_fault_is_not_following_it():
    rays = rays_of(HALVES, [("A", (0, -10), (0, 10), 100), ("A", (0, -10), (0, -200), 300)])
    claim = HALVES.assess(NOTHING, HALVES.lines(Main=FAULT), rays)
    assert claim.summary["fault_rays"]["events"] == 0
    assert claim.summary["fault_rays"]["sentence"].startswith("Too few")
    assert "fault_rays" not in claim.tables


@pytest.mark.parametrize("q", [np.nan, 300])
def test_rays_that_cannot_be_paired(q):
    rays = rays_of(HALVES, [("A", (0, 0), (200, 0), q), ("B", (0, 0), (0, 200), q)])
    found = HALVES.assess(NOTHING, HALVES.lines(Main=FAULT), rays).summary["fault_rays"]
    assert (found["rays_examined"], found["ratio"]) == (0, None)


def test_a_large_table_is_thinned_by_whole_events(monkeypatch):
    monkeypatch.setattr(fault_rays, "MOST_RAYS", 50)
    ends = [((200, 0), 200), ((0, 200), 400)]
    rays = rays_of(HALVES, [(f"E{n}", (0, 0), end, q) for end, q in ends for n in range(100)])
    found = HALVES.assess(NOTHING, HALVES.lines(Main=FAULT), rays).summary["fault_rays"]
    assert (found["rays_examined"], found["events"]) == (50, 25)


def test_the_published_haiyuan_pairs():
    table = pd.read_csv(DATA_DIR / "gansu_haiyuan_pairs.csv")
    sides = [
        pd.DataFrame({"event_id": table["pair"], "q": table[f"{station}_q"], "share": share})
        for station, share in [("jingtai", 1.0), ("yongdeng", 0.0)]
    ]
    examined = pd.concat(sides).assign(fault="Haiyuan", distance_km=200.0)
    found = fault_rays.compare_pairs(fault_rays.pair_rays(examined))
    expected = ttest_rel(np.log(table["jingtai_q"]), np.log(table["yongdeng_q"]))
    assert found["p_value"] == pytest.approx(expected.pvalue)
    interval = np.exp(expected.confidence_interval(0.9))
    assert (found["ratio_low"], found["ratio_high"]) == pytest.approx(tuple(interval))
    assert found["ratio"] == pytest.approx(295 / 686, abs=0.02)


def test_gansu_paths_along_the_haiyuan_fault_have_lower_q():
    paths = pd.read_csv(DATA_DIR / "gansu_paths.csv").query("flag != 'q_misprint'")
    ends = paths[["event_lon", "event_lat", "station_lon", "station_lat"]].to_numpy()
    rays = gpd.GeoDataFrame(paths, geometry=shapely.linestrings(ends.reshape(-1, 2, 2)))
    faults = gpd.read_file(DATA_DIR / "generalised_faults.geojson")
    haiyuan = HALVES.assess(NOTHING, faults, rays).tables["fault_rays"].set_index("fault")
    assert haiyuan.loc["Haiyuan", "events"] >= 3
    assert haiyuan.loc["Haiyuan", "ratio_high"] < 1
