"""Maps of known fields."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qmap
from tests import synthetic


def correlation(result, field):
    covered = result.rasters["coverage"] > 0
    truth = field(*result.grid.centres())
    return np.corrcoef(result.rasters["q"][covered], truth[covered])[0, 1]


def log_error(result, field):
    return np.sqrt(np.nanmean(np.log(result.rasters["q"] / field(*result.grid.centres())) ** 2))


@pytest.mark.parametrize(("west", "south"), [(100, 30), (177.5, -42), (-72, -36), (15, 66)])
def test_blocks_are_recovered_with_no_setting(west, south):
    rng = np.random.default_rng(round(abs(west)))
    field = synthetic.blocks(west, south)
    paths = synthetic.network(rng, west=west, south=south)
    table = synthetic.observe(rng, paths, field, noise=0.1, outliers=0.05)
    result = qmap.build_map(synthetic.with_effects(rng, table, station=0.2, distance=0.5))
    assert correlation(result, field) >= 0.9
    answers = result.query(west + np.array([1.5, 2.5, 3.5]), south + 2)
    assert answers["zone"][[0, 2]].tolist() == ["low", "high"]
    assert answers["in_boundary"].tolist() == [False, True, False]
    assert answers["p_boundary"][1] > 0.8
    assert answers["boundary_support"][1] == "firm"
    assert 0.035 < result.summary["statistics"]["outliers"] / len(paths) < 0.08


def test_steps_are_sharpened_and_waves_are_not():
    rng = np.random.default_rng(0)
    paths, steps, waves = synthetic.network(rng), synthetic.blocks(), synthetic.waves(rng, 1.5)
    table = synthetic.observe(rng, paths, steps)
    sharp, smooth = qmap.build_map(table), qmap.build_map(table, sharp_edges=False)
    gentle = qmap.build_map(synthetic.observe(rng, paths, waves))
    found = [one.summary["statistics"]["sharp_edges"] for one in (sharp, smooth, gentle)]
    assert found == [True, False, False]
    assert log_error(sharp, steps) < 0.9 * log_error(smooth, steps)


@pytest.mark.parametrize("seed", range(6))
def test_a_uniform_field_is_one_zone(seed):
    rng = np.random.default_rng(seed)
    paths = synthetic.network(rng, *([40, 10, 150] if seed % 2 else [150, 25, 900]))
    table = synthetic.observe(rng, paths, synthetic.uniform(), 0.2, 0.15 * (seed > 2), 0.05)
    table = synthetic.with_effects(rng, table, 0.2 * (seed > 1), 0.5 * (seed > 3))
    result = qmap.build_map(table, method="backprojection" if seed == 0 else "inversion")
    assert set(result.zones["zone"]) == {"medium"}
    assert result.boundaries.empty
    assert result.summary["statistics"]["q_median"] == pytest.approx(400, rel=0.12)


def test_errors_shared_by_an_event_are_found_and_widen_the_interval():
    rng = np.random.default_rng(0)
    paths, field = synthetic.network(rng, 60, 20, 800), synthetic.waves(rng)
    alone, shared = (
        qmap.build_map(synthetic.observe(rng, paths, field, *noise)).summary["statistics"]
        for noise in [(0.1, 0), (0.1, 0.3)]
    )
    assert alone["noise"] == pytest.approx(0.1, rel=0.15)
    assert shared["noise"] == pytest.approx(0.1, rel=0.15)
    assert alone["shared_noise"] < 0.04
    assert shared["shared_noise"] == pytest.approx(0.3, rel=0.25)
    assert shared["median_uncertainty"] > 1.05 * alone["median_uncertainty"]


def test_intervals_cover_the_truth_at_about_their_rate():
    """A short form of benchmarks/recovery.py."""
    covered = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        field = synthetic.waves(rng) if seed % 2 else synthetic.blocks()
        paths = synthetic.network(rng, 80, 16, 450)
        result = qmap.build_map(synthetic.observe(rng, paths, field, 0.1, 0.1, 0.03))
        lon, lat = (one[result.rasters["zones"] > 0] for one in result.grid.centres())
        answers, truth = result.query(lon, lat), field(lon, lat)
        covered.append(((answers["q_low"] < truth) & (truth < answers["q_high"])).mean())
    assert 0.85 <= np.mean(covered) <= 0.95


def test_stated_errors_are_used():
    rng = np.random.default_rng(0)
    paths, field = synthetic.network(rng, paths=800), synthetic.waves(rng)
    error = np.where(rng.random(len(paths)) < 0.7, 0.5, 0.03)
    q = synthetic.path_q(paths, field)[0] * np.exp(rng.normal(0, error))
    weighted, blind = (
        qmap.build_map(paths.assign(q=q, **more)) for more in ({"q_error": q * error}, {})
    )
    assert log_error(weighted, field) < 0.7 * log_error(blind, field)


def test_tstar_under_the_stations_is_kept_out_of_the_map():
    rng = np.random.default_rng(0)
    paths, field = synthetic.network(rng, paths=1200), synthetic.waves(rng)
    q, km = synthetic.path_q(paths, field)
    paths["site"] = 0.03 + synthetic.by_group(rng, paths["station"], 0.01)
    tstar = (km / 6 / q + paths["site"]) * np.exp(rng.normal(0, 0.05, len(q)))
    table = paths.assign(tstar_s=tstar, travel_time_s=km / 6)
    result = qmap.build_map(table)
    terms = result.tables["station_terms"].set_index("station")["tstar_s"]
    assert (terms - paths.groupby("station")["site"].first()).abs().median() < 0.003
    assert log_error(result, field) < 0.5 * log_error(
        qmap.build_map(table, station_terms=False), field
    )


def amplitudes(rng, q0, eta, bands):
    paths = synthetic.network(rng, 80, 25, 1200)
    tables = []
    for frequency in bands:
        q, km = synthetic.path_q(paths, lambda x, y, f=frequency: q0(x, y) * f ** eta(x, y), 60)
        terms = sum(
            synthetic.by_group(rng, paths[n], sd) for n, sd in [("event_id", 2), ("station", 0.5)]
        )
        log = (
            terms
            - 0.5 * np.log(km)
            - np.pi * frequency * km / 3.5 / q
            + rng.normal(0, 0.15, len(q))
        )
        log += 12 * (rng.random(len(q)) < 0.02)
        tables.append(paths.assign(frequency_hz=frequency, amplitude=np.exp(log)))
    return pd.concat(tables, ignore_index=True)


def test_amplitudes_give_maps_of_q0_and_eta():
    def q0(lon, lat):
        return np.where(lon < 102.5, 150.0, 320.0)

    def eta(lon, lat):
        return np.where(lat < 32.5, 0.4, 0.7)

    table = amplitudes(np.random.default_rng(0), q0, eta, [1.0, 2.5, 6.0])
    result = qmap.build_map(table, spreading=0.5, cell=0.25)
    lon, lat = np.array([101.5, 103.5, 101.5, 103.5]), np.array([31.5, 31.5, 33.5, 33.5])
    assert result.query(lon, lat)["q"].to_numpy() == pytest.approx(q0(lon, lat), rel=0.2)
    assert result.rasters["eta"].ravel()[result.grid.index(lon, lat)] == pytest.approx(
        eta(lon, lat), abs=0.12
    )
    statistics = result.summary["statistics"]
    assert statistics["held_out_misfit"] < 0.7 * statistics["uniform_misfit"]

    one_band = qmap.build_map(table, spreading=0.5, cell=0.25, frequency=6)
    assert one_band.summary["rejections"]["another frequency"] == 2400
    assert correlation(one_band, lambda x, y: q0(x, y) * 6 ** eta(x, y)) > 0.85


def test_amplitudes_that_do_not_decay_are_refused():
    table = amplitudes(
        np.random.default_rng(0), synthetic.uniform(1e5), synthetic.uniform(0), [1.0]
    )
    with pytest.raises(qmap.InputError, match="cannot resolve Q"):
        qmap.build_map(table, spreading=1)


def test_back_projection_averages_one_over_q():
    lat = np.repeat(np.linspace(30.1, 30.4, 20), 2)
    table = pd.DataFrame(
        {"event_lon": 100.1, "event_lat": lat, "station_lon": 101.9, "station_lat": lat}
    ).assign(q=[100, 400] * 20)
    result = qmap.build_map(table, method="backprojection", cell=0.5)
    assert result.query(101, 30.25)["q"][0] == pytest.approx(160, rel=0.01)


def test_the_inversion_averages_one_over_q():
    """Every path crosses both halves, so a mean of Q or of ln Q would give them other values."""
    rng = np.random.default_rng(0)
    ends = rng.uniform([100, 30, 101.1, 30], [100.9, 31, 102, 31], (60, 4))
    table = pd.DataFrame(ends, columns=["event_lon", "event_lat", "station_lon", "station_lat"])
    table["q"] = synthetic.path_q(table, lambda lon, lat: np.where(lon < 101, 100, 400))[0]
    boxes = [shapely.box(west, 29, west + 1, 32) for west in (100, 101)]
    result = qmap.build_map(table, regions=gpd.GeoDataFrame(geometry=boxes, crs=4326))
    assert result.query([100.5, 101.5], 30.5)["q"].tolist() == pytest.approx([100, 400], rel=0.02)


def test_paths_are_apportioned_to_polygons():
    rng = np.random.default_rng(0)
    boxes = [
        shapely.box(178, -42, 180, -38),
        shapely.box(-180, -42, -178.5, -38),
        shapely.box(170, -42, 171, -38),
    ]
    regions = gpd.GeoDataFrame({"name": ["west", "east", "empty"]}, geometry=boxes, crs=4326)

    def field(lon, lat):
        inside = [shapely.contains_xy(box, lon, lat) for box in boxes[:2]]
        return np.select(inside, [150.0, 600.0], 60.0)

    paths = synthetic.network(rng, paths=800, west=177.5, south=-42.5)
    result = qmap.build_map(synthetic.observe(rng, paths, field, outliers=0.05), regions=regions)
    fitted = result.layers["regions"].set_index("name")
    assert fitted["q"].to_dict() == pytest.approx({"west": 150, "east": 600}, rel=0.08)
    assert result.tables["rejected"]["reason"].tolist() == ["no path meets it"]
    answers = result.query([179.99, -179.99, 170.5], -40)
    assert answers["zone"].tolist() == ["low", "high", "unmapped"]
    assert answers["in_boundary"].tolist() == [True, True, False]


def test_coda_values_are_mapped_over_areas():
    rng = np.random.default_rng(0)
    stations = rng.uniform([100, 30], [104, 32], (40, 2)).repeat(8, axis=0)
    events = stations + rng.normal(0, 0.1, stations.shape)
    table = pd.DataFrame(
        np.hstack([events, stations]),
        columns=["event_lon", "event_lat", "station_lon", "station_lat"],
    )
    q = np.where(stations[:, 0] < 102, 80, 160) * np.exp(rng.normal(0, 0.1, len(table)))
    table = table.assign(q=q, phase="coda", lapse_s=40)
    areal, along_rays = qmap.build_map(table), qmap.build_map(table, kernel="ray")
    assert areal.query([101, 103], 31)["zone"].tolist() == ["low", "high"]
    assert areal.zones["area_km2"].sum() > 2 * along_rays.zones["area_km2"].sum()


def test_dense_rays_resolve_finer_than_sparse_ones():
    rng = np.random.default_rng(0)
    ends = np.vstack(
        [
            rng.uniform([0, 0, 0, 0], [2, 4, 2, 4], (900, 4)),
            rng.uniform([2, 0, 2, 0], [4, 4, 4, 4], (20, 4)),
        ]
    )
    paths = pd.DataFrame(ends, columns=["event_lon", "event_lat", "station_lon", "station_lat"])
    paths["event_id"] = np.arange(len(paths))
    result = qmap.build_map(synthetic.observe(rng, paths, synthetic.waves(rng, 2)), cell=0.125)
    dense = result.grid.centres()[0] < 2
    west, east = (
        {name: np.nanmean(np.abs(one[side])) for name, one in result.rasters.items()}
        for side in (dense, ~dense)
    )
    assert west["resolution_km"] < 0.6 * east["resolution_km"]
    assert west["azimuthal_gap"] < 90 < 130 < east["azimuthal_gap"]
    assert west["weak"] < 0.2 < 0.7 < east["weak"]
    assert west["uncertainty"] < 0.6 * east["uncertainty"]
    assert west["checkerboard_recovered"] > 1.5 * east["checkerboard_recovered"]


@pytest.mark.parametrize("gain", [0.02, 1e-4])
def test_a_station_with_a_wrong_gain_is_not_mapped_as_ground(gain):
    rng = np.random.default_rng(0)
    table = amplitudes(rng, synthetic.uniform(200), synthetic.uniform(0.5), [1, 2, 4])
    farthest = table["station"][table["station_lon"].idxmax()]
    table.loc[table["station"] == farthest, "amplitude"] *= gain
    result = qmap.build_map(table, spreading=0.5)
    assert np.nanmax(np.abs(np.log(result.rasters["q"] / 200))) < 0.1
    terms = result.tables["station_terms"].set_index("station").loc[farthest]
    assert terms["log10_gain"].to_numpy() == pytest.approx(np.log10(gain), abs=0.6)


def test_the_level_of_amplitudes_has_an_honest_error_though_a_paths_bands_err_together():
    sigmas = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        paths = synthetic.network(rng, 12, 15, 150, size=1.0)
        km, own = synthetic.path_q(paths, synthetic.uniform(), 1)[1], rng.normal(0, 0.4, len(paths))
        own += synthetic.by_group(rng, paths["station"], 0.8)
        bands = [
            paths.assign(frequency_hz=f, amplitude=np.exp(own - np.pi * f**0.5 * km / 350) / km)
            for f in (1, 2, 3, 4, 6, 8)
        ]
        rasters = qmap.build_map(pd.concat(bands), spreading=1, smoothing_km=500).rasters
        sigmas.append(np.nanmedian(np.log(rasters["q"] / 100) / rasters["uncertainty"]))
    assert 0.5 < np.sqrt(np.mean(np.square(sigmas))) < 1.6


def test_the_united_states_are_lower_in_the_west(public):
    names = "event_id,event_lat,event_lon,station,station_lat,station_lon,distance_km,"
    result = qmap.build_map(
        str(public / "us_lg" / "Qdata_*.txt"),
        columns=names + "travel_time_s,frequency_min_hz,frequency_max_hz,amplitude",
        spreading=0.5,
        min_distance_km=110,
        max_distance_km=1600,
        cell=1.5,
    )
    assert result.summary["paths_used"] + result.summary["paths_rejected"] == 115_870
    lon, q = result.grid.centres()[0], result.rasters["q"]
    assert np.nanmedian(q[lon < -105]) < 0.8 * np.nanmedian(q[lon > -103])
    statistics = result.summary["statistics"]
    assert statistics["held_out_misfit"] < statistics["uniform_misfit"]
