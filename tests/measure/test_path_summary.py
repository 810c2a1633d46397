import numpy as np
import pandas as pd
import pytest

from qmap.api.path_summary import summarise_paths
from qmap.core.errors import InputError
from qmap.core.resources import DATA_DIR
from qmap.measure.analyses.coda_statistics import band_table, group_laws, sampling_depth_km
from qmap.measure.analyses.coda_statistics import source_factor_fits as fit_source_factor


def test_yaoan_paths_give_the_papers_figures(run, tmp_path):
    words = DATA_DIR / "yaoan_paths.csv", "--plots", "-o", tmp_path / "y.csv"
    assert run("measure", "summary", *words)[0] == 0
    band = pd.read_csv(tmp_path / "y.bands.csv").iloc[0]
    assert band[["count", "q_mean", "q_min", "q_max"]].round(1).tolist() == [71, 65.5, 33.3, 99.8]
    line = pd.read_csv(tmp_path / "y.source_factor.csv").iloc[0]
    assert (round(line["slope"], 3), round(line["intercept"], 3)) == (2.443, 5.377)
    q, series = pd.read_csv(words[0])["q"], pd.read_csv(tmp_path / "y.time_series.csv")
    assert series["band_high"].iloc[0] == pytest.approx(q.mean() + 1.5 * q.std())
    assert series["outside"].sum() == ((q - q.mean()).abs() > 1.5 * q.std()).sum()
    assert series["event_time"].iloc[0].startswith("2009-07-09T11:35")
    assert pd.read_csv(tmp_path / "y.csv")["sampling_depth_km"].between(75, 90).all()
    assert (tmp_path / "y.plots" / "time_series.png").exists()


def test_yaoan_bands_give_their_own_law_and_not_the_published_one():
    tables = summarise_paths(DATA_DIR / "yaoan_bands.csv").tables
    law, line = tables["laws"].iloc[-1], tables["source_factor"].iloc[0]
    assert (round(law["q0"], 1), round(law["eta"], 2)) == (50.3, 0.93)
    assert (round(line["slope"], 4), round(line["intercept"], 3)) == (-0.0667, 12.025)


def test_gansu_aftershocks_give_the_papers_repeatability():
    table = summarise_paths(DATA_DIR / "gansu_paths.csv").tables["repeatability"]
    printed = pd.read_csv(DATA_DIR / "gansu_repeatability.csv").query("sequence == 'Diebu 1987'")
    both = table.merge(printed.query("station != 'Wushan'"), on="station", suffixes=("", "_paper"))
    assert set(both["station"]) == {"Yanchi", "Linxia", "Tongwei", "Tianshui", "Lixian"}
    np.testing.assert_allclose(both["q_mean"], both["q_mean_paper"], atol=0.7)
    np.testing.assert_allclose(both["q_sd"], both["q_sd_paper"], atol=1.5)


def test_phases_are_never_mixed():
    table = pd.read_csv(DATA_DIR / "yaoan_paths.csv")
    table.loc[0, "phase"] = "P"
    with pytest.raises(InputError, match="mixes phases"):
        summarise_paths(table)


def test_joint_slope_is_the_least_squares_solution_with_an_intercept_a_record():
    rng = np.random.default_rng(0)
    times = [np.arange(start, start + count) for start, count in ((20, 15), (25, 60), (40, 30))]
    values = [rng.normal(-0.05 * time, 0.3) + rng.normal() for time in times]
    own = np.repeat(np.eye(3), [len(time) for time in times], axis=0)
    slope = np.linalg.lstsq(np.c_[np.concatenate(times), own], np.concatenate(values))[0][0]
    paths = pd.DataFrame(
        {
            "frequency_hz": 2.0,
            "q": [-2 * np.pi / np.polyfit(t, y, 1)[0] for t, y in zip(times, values, strict=True)],
            "leverage_s2": [len(time) * time.var() for time in times],
        }
    )
    assert band_table(paths)["q_joint"].item() == pytest.approx(-2 * np.pi / slope)


def test_path_laws_cover_the_truth():
    frequency, error = np.tile([1, 2, 4, 8, 16], 500), np.tile([0.2, 0.1, 0.1, 0.05, 0.05], 500)
    q = 80 * frequency**0.9 * np.random.default_rng(0).lognormal(0, error)
    values = {"path": np.arange(2500) // 5, "frequency_hz": frequency, "q": q, "q_error": q * error}
    laws = group_laws(pd.DataFrame(values), ["path"])
    assert laws["q0"].median() == pytest.approx(80, rel=0.02)
    assert 0.65 < ((laws["eta"] - 0.9).abs() < laws["eta_error"]).mean() < 0.8


def test_station_gain_does_not_bend_the_source_factor():
    magnitude, gain = np.array([2, 2.5, 3, 3.5]), np.array([5, 5, 0, 0])
    paths = pd.DataFrame({"station": list("AABB"), "magnitude": magnitude, "frequency_hz": 2.0})
    paths = paths.assign(q=100.0, ln_source_factor=2.3 * magnitude + gain)
    assert fit_source_factor(paths, band_table(paths))["slope"].item() == pytest.approx(2.3)


def test_sampling_depth_is_the_bottom_of_the_ellipsoid():
    x, z = np.meshgrid(np.linspace(-50, 120, 900), np.linspace(0, 120, 1200))
    inside = np.hypot(x, z - 25) + np.hypot(x - 70, z) <= 3.5 * 40
    assert sampling_depth_km(40, 70, 25, 3.5) == pytest.approx(z[inside].max(), abs=0.15)
