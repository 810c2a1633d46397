"""Effects that are not ground: found, kept out of the map, and accounted for."""

import numpy as np
import pandas as pd
import pytest

import qmap
from qmap.imaging.appraisal import called_for
from tests import synthetic
from tests.imaging.problems import estimated, solved, table_of


def uniform_table(seed, sizes=(60, 20, 600), station=0.0, event=0.0, distance=0.0, noise=0.1):
    rng = np.random.default_rng(seed)
    table = synthetic.observe(
        rng, synthetic.network(rng, *sizes), synthetic.uniform(), noise, event
    )
    return synthetic.with_effects(rng, table, station, distance)


@pytest.mark.parametrize("effect", [{"station": 0.2}, {"event": 0.2}, {"distance": 0.5}], ids=str)
def test_an_effect_is_not_ground_unless_its_term_is_off(effect):
    table = uniform_table(1, **effect)
    full, bare = estimated(table)[0], estimated(table, terms="none")[0]
    assert (full.structured, bare.structured) == (False, True)
    assert np.exp(full.log_q) == pytest.approx(np.full(len(full.log_q), 400), rel=0.1)
    assert called_for(full.inversion, {"station", "event", "distance"}) == list(effect)
    assert bare.terms["fitted"] == []


def test_the_scatter_is_shared_out_as_it_was_put_in():
    table = uniform_table(0, (150, 60, 1500), station=0.25, event=0.15, distance=0.4)
    found, observations, _ = estimated(table)
    terms, km = found.terms, observations.distance_km
    log_q = np.log(table["q"]) - 0.4 * np.log(synthetic.path_q(table, synthetic.uniform(), 1)[1])
    variances = {
        "station": log_q.groupby(table["station"]).transform("mean").var(),
        "event": 0.15**2,
        "distance": np.var(0.4 * np.log(km)),
        "noise": 0.01,
    }
    for name, variance in variances.items():
        assert terms["scatter"][name] * terms["scatter_sd"] ** 2 == pytest.approx(variance, rel=0.3)
    assert terms["scatter"]["ground"] == 0
    assert (terms["station_sd"], terms["event_sd"]) == pytest.approx((0.25, 0.15), rel=0.2)
    assert terms["distance_exponent"] == pytest.approx(0.4, abs=0.02)
    assert terms["reference_distance_km"] == pytest.approx(np.median(km), abs=0.5)
    curve = pd.DataFrame(terms["distance_curve"])
    assert curve["q_factor"].to_numpy() == pytest.approx(
        (curve["distance_km"] / np.median(km)) ** 0.4, rel=0.08
    )
    assert found.statistics["noise"] == pytest.approx(0.1, rel=0.06)
    assert np.std(found.residual) == pytest.approx(0.093, rel=0.06)
    # A new event brings its own term, and a new station likewise.
    for name, unknown in (("misfit", 0.15), ("station_misfit", variances["station"] ** 0.5)):
        assert found.statistics[f"held_out_{name}"] == pytest.approx(
            np.hypot(unknown, 0.1), rel=0.15
        )


def test_station_terms_have_the_sign_and_size_of_the_bias():
    table = uniform_table(0, noise=0.03)
    table.loc[table["station"] == "S3", "q"] *= 2
    table.loc[table.index[table["station"] == "S4"][0], "q"] *= 1.06
    found, observations, _ = estimated(table)
    is_biased = (observations.rows["station"] == "S3").to_numpy()
    terms = found.station_terms
    assert terms["q_factor"].to_numpy() == pytest.approx(np.where(is_biased, 2, 1), rel=0.03)
    lost = -0.5 * observations.travel_time_s / 400
    assert terms["tstar_s"][is_biased].to_numpy() == pytest.approx(lost[is_biased], rel=0.05)
    assert not found.structured
    assert (
        np.corrcoef(found.residual[~is_biased], np.log(observations.rows["q"][~is_biased]))[0, 1]
        > 0.9
    )


def test_ground_is_told_from_the_terms_and_predicts_what_is_held_out():
    found, observations, _ = solved("q")
    ground = np.log(synthetic.path_q(observations.rows, synthetic.blocks(), 40)[0])
    share = found.terms["scatter"]["ground"] * found.terms["scatter_sd"] ** 2
    assert share == pytest.approx(ground.var(), rel=0.4)
    statistics, curve = found.statistics, found.tables["cross_validation"]
    assert statistics["held_out_misfit"] < 0.7 * statistics["uniform_misfit"]
    assert statistics["held_out_station_misfit"] < statistics["uniform_station_misfit"]
    assert statistics["gain_over_uniform"] > 3
    chosen = curve[curve["chosen"]].iloc[0]
    assert (chosen["smoothing_km"], chosen["deviance"]) == (statistics["smoothing_km"], 0)
    assert chosen["misfit"] == pytest.approx(statistics["held_out_misfit"])
    assert 0.03 < chosen["misfit_error"] / chosen["misfit"] < 0.2
    assert curve["misfit"].iloc[-1] > chosen["misfit"]


def test_coda_q_that_grows_with_lapse_time_is_not_ground():
    rng = np.random.default_rng(0)
    found = estimated(synthetic.as_coda(rng, uniform_table(0, (40, 14, 300)), 0.7), cell=1)[0]
    assert not found.structured
    assert found.terms["lapse_exponent"] == pytest.approx(0.7, abs=0.15)


def test_loss_under_the_stations_is_not_ground_in_plain_q_either():
    table, rng = uniform_table(0, (90, 22, 1200)), np.random.default_rng(0)
    time_s = synthetic.path_q(table, synthetic.uniform(), 1)[1] / 6
    site_s = 0.02 * np.exp(synthetic.by_group(rng, table["station"], 0.5))
    assert not estimated(table.assign(q=time_s / (time_s / table["q"] + site_s)))[0].structured


def test_a_curved_trend_with_distance_is_not_ground():
    table = uniform_table(0, noise=0.03)
    km = synthetic.path_q(table, synthetic.uniform(), 1)[1]
    assert not estimated(table.assign(q=table["q"] * (0.5 + km / 400)))[0].structured


def test_wrong_spreading_is_not_ground_and_leaves_q_as_a_plain_fit_has_it():
    rng = np.random.default_rng(0)
    paths = synthetic.network(rng, 40, 16, 500)
    km = synthetic.path_q(paths, synthetic.uniform(), 1)[1]
    log = -np.pi * km / 3.5 / 200 - 1.4 * np.log(km) + rng.normal(0, 0.05, len(km))
    table = paths.assign(amplitude=np.exp(log), frequency_hz=1, hypocentral_km=km)
    full, bare = estimated(table)[0], estimated(table, terms="station")[0]
    assert (full.structured, bare.structured) == (False, True)
    slope = np.polyfit(km, log + np.log(km), 1)[0]
    assert np.exp(full.log_q[0]) == pytest.approx(-np.pi / 3.5 / slope, rel=0.03)


def test_bands_that_err_together_do_not_vouch_for_each_other():
    table = table_of("amplitude", np.random.default_rng(0))
    shared = np.tile(np.random.default_rng(1).normal(0, 0.5, len(table) // 2), 2)
    plain = solved("amplitude")[0].inversion.fit.law.inflation
    alike = estimated(table.assign(amplitude=table["amplitude"] * np.exp(shared)))[0]
    assert plain < 1.5 < 1.85 < alike.inversion.fit.law.inflation <= 2


def test_repeated_rows_count_as_far_as_they_are_independent():
    table, rng = uniform_table(0, (40, 12, 200)), np.random.default_rng(0)
    copies = estimated(pd.concat([table] * 3))[0].inversion.fit
    fresh = pd.concat(table.assign(q=400 * rng.lognormal(0, 0.1, 200)) for _ in range(3))
    once = estimated(table)[0].inversion.fit.noise.precision.sum()
    assert copies.noise.precision.sum() == pytest.approx(once, rel=0.03)
    assert estimated(fresh)[0].inversion.fit.noise.precision.sum() == pytest.approx(
        3 * once, rel=0.25
    )


def test_uniform_ground_is_only_as_sure_as_the_data_exclude_structure():
    """A few noisy paths could hide much, and many precise ones little."""
    few, many = (
        estimated(uniform_table(2, *how))[0] for how in [((10, 5, 25), 0.2, 0.2, 0, 0.3), ()]
    )
    assert not few.structured
    assert not many.structured
    assert np.median(few.sd) > 0.25 > 0.06 > np.median(many.sd) > 0.015


def test_a_small_strong_anomaly_is_not_taken_for_outliers():
    def field(lon, lat):
        return np.where(np.hypot(lon - 102.5, lat - 32.5) < 0.4, 100.0, 400.0)

    rng = np.random.default_rng(0)
    found, _, grid = estimated(
        synthetic.observe(rng, synthetic.network(rng, 60, 20, 600), field, 0.03), cell=0.2
    )
    assert np.exp(found.log_q[grid.index(102.5, 32.5)]) < 140
    assert found.statistics["outliers"] < 30


@pytest.mark.parametrize(
    ("given", "fitted"),
    [
        ({}, {"event", "station", "distance", "lapse"}),
        ({"terms": "none"}, set()),
        ({"terms": "Event,distance"}, {"event", "distance", "lapse"}),
        ({"terms": "none", "station_terms": True}, {"station"}),
        ({"station_terms": False}, {"event", "distance", "lapse"}),
    ],
)
def test_the_settings_choose_the_terms(given, fitted):
    assert qmap.MapSettings(**given).chosen_terms == fitted


@pytest.mark.parametrize("terms", ["site", "auto,event", "none,station"])
def test_an_unknown_term_is_refused(terms):
    with pytest.raises(qmap.InputError, match="setting terms"):
        qmap.MapSettings(terms=terms)
