import numpy as np
import pandas as pd
import pytest
import shapely

from qmap.api.magnitude import magnitude_bias
from qmap.core.errors import InputError
from qmap.core.language import Translator
from qmap.plot.magnitude.figures import draw_bias_chart
from tests.regional import synthetic
from tests.regional.synthetic import wood_anderson


def with_truth(table, rows, keys):
    return table.merge(rows.drop_duplicates(keys)[[*keys, "true_term", "true_ml"]], on=keys)


def test_bias_worked_by_hand_from_bare_station_magnitudes():
    rows = pd.DataFrame(
        {
            "event_id": ["a"] * 3 + ["b"] * 3 + ["c"],
            "station": [*"XYZ", *"XYZ", "X"],
            "station_magnitude": [3.3, 3.0, 2.7, 4.1, 4.2, 3.7, 9.0],
        }
    )
    result = magnitude_bias(rows, min_readings=2)
    assert result.stations["correction"].tolist() == pytest.approx([-0.2, -0.1, 0.3])
    assert result.stations["count"].tolist() == [2, 2, 2]
    assert result.events["network_magnitude"].tolist() == pytest.approx([3, 4])
    assert result.summary["rejections"] == {"event has one station": 1}
    before, after = result.scatter.iloc[0], result.scatter.iloc[1]
    assert (before["sd"], after["sd"]) == pytest.approx((np.sqrt(0.32 / 4), 0.1))
    assert before["within_0.3"] == 1
    assert magnitude_bias(rows).stations["correction"].isna().all()


@pytest.mark.parametrize(("unit", "scale"), [("mm", 1), ("nm", 1e6 / 2080), ("m", 1e-3 / 2080)])
def test_the_iaspei_formula_in_any_unit(unit, scale):
    rows = wood_anderson(events=20)
    result = magnitude_bias(
        rows.assign(amplitude=rows["amplitude"] * scale), method="iaspei", amplitude_unit=unit
    )
    readings = with_truth(result.readings, rows, ["event_id", "station"])
    np.testing.assert_allclose(readings["station_magnitude"], readings["true_ml"], atol=0.002)


def test_a_wrong_unit_is_pointed_out():
    rows = wood_anderson(events=20)
    notes = magnitude_bias(rows.assign(amplitude=rows["amplitude"] * 481)).summary["notes"]
    assert any("+2.7. Is the unit" in note for note in notes)


def test_the_joint_fit_separates_the_curve_from_the_stations():
    def steep(r):
        return 1.6 * np.log10(r / 100) + 0.004 * (r - 100) + 3

    rows = wood_anderson(events=300, curve=steep)
    result = magnitude_bias(rows)
    assert result.summary["method"] == "fit"
    stations = with_truth(result.stations, rows, ["station"])
    assert (stations["correction"] + stations["true_term"]).std() < 0.015
    curve = result.curve.query("distance_km > 30")
    np.testing.assert_allclose(curve["minus_log_a0"], steep(curve["distance_km"]), atol=0.05)
    after = result.scatter.iloc[1]
    assert after["sd"] < after["held_out_sd"] == pytest.approx(0.1, abs=0.005)
    plain = with_truth(magnitude_bias(rows, method="iaspei").stations, rows, ["station"])
    assert (plain["correction"] + plain["true_term"]).std() > 0.03


def test_too_few_readings_for_a_curve():
    rows = wood_anderson(events=1)
    assert magnitude_bias(rows).summary["method"] == "iaspei"
    with pytest.raises(InputError, match="too few"):
        magnitude_bias(rows, method="fit")


def test_a_calibration_table(tmp_path):
    rows = wood_anderson(events=20, curve=lambda r: 2 + r / 100)
    table = tmp_path / "curves.csv"
    table.write_text(
        "hypocentral_km,mine,log_a0,micro\n0,2,-2,2.318\n300,5,-5,5.318\n", encoding="utf-8"
    )
    for settings in (
        {"calibration_column": "mine"},
        {"calibration_column": "log_a0"},
        {"calibration_column": "micro", "calibration_unit": "um"},
    ):
        result = magnitude_bias(rows, calibration=table, **settings)
        readings = with_truth(result.readings, rows, ["event_id", "station"])
        np.testing.assert_allclose(readings["station_magnitude"], readings["true_ml"], atol=1e-3)
    beyond = np.hypot(rows["distance_km"], rows["event_depth_km"]) > 300
    assert result.summary["rejections"]["beyond the ends of the curve"] == beyond.sum()
    with pytest.raises(InputError, match="mine, log_a0, micro"):
        magnitude_bias(rows, calibration=table)


def test_bias_by_source_region_with_thin_cells_left_blank():
    regions = synthetic.yunnan_regions()
    rows = wood_anderson(events=300, noise=0.02)
    central = regions.geometry[regions["name"] == "2"].item()
    from_centre = shapely.contains_xy(central, rows["event_lon"], rows["event_lat"])
    rows["station_magnitude"] = (
        rows["true_ml"] - rows["true_term"] - 0.5 * (from_centre & (rows["station"] == "BAS"))
    )
    result = magnitude_bias(rows, regions=regions, min_readings=20)
    cells = result.bias.set_index(["station", "region"])
    assert cells.loc[("BAS", "2"), "correction"] == pytest.approx(0.48, abs=0.02)
    assert cells.loc[("BAS", "1"), "correction"] == pytest.approx(0, abs=0.02)
    assert cells.loc[("BAS", "2"), "count"] == (from_centre & (rows["station"] == "BAS")).sum()
    assert (cells["bias"].isna() == (cells["count"] < 20)).all()
    sd = result.scatter.query("magnitudes == 'all'")["held_out_sd"]
    assert sd.is_monotonic_decreasing


def test_the_mean_is_recomputed_from_the_chosen_network():
    rows = wood_anderson(events=30)
    rows["network"] = np.where(rows["station"] < "D", "SC", "YN")
    rows["station_magnitude"] = rows["magnitude"] + (rows["network"] == "SC")
    result = magnitude_bias(rows, networks="YN", magnitude_range=(3.5, 4))
    np.testing.assert_allclose(result.readings["bias"], 0, atol=1e-9)
    assert result.events["network_magnitude"].between(3.5, 4).all()
    assert result.summary["rejections"]["another network"] == (rows["network"] == "SC").sum()
    with pytest.raises(InputError, match="no network GS; it names SC, YN"):
        magnitude_bias(rows, networks="GS")


def test_faults_are_counted_and_a_split_network_is_explained():
    rows, other = wood_anderson(events=20), wood_anderson(1, events=10)
    other = other.assign(event_id="x" + other["event_id"], station="x" + other["station"])
    one = rows.iloc[[0]]
    faults = [one, one.assign(distance_km=900.0), one.assign(event_id="lone")]
    result = magnitude_bias(pd.concat([rows, other, *faults]), method="iaspei")
    assert result.summary["rejections"] == dict.fromkeys(
        ["duplicate", "distance contradicts the coordinates", "event has one station"], 1
    )
    assert set(result.stations["network_part"]) == {1, 2}
    assert any("disconnected into 2" in note for note in result.summary["notes"])


def test_spectra_are_not_taken_for_peak_amplitudes():
    with pytest.raises(InputError, match="these are spectra"):
        magnitude_bias(synthetic.uniform())


def test_the_published_yunnan_table():
    result = magnitude_bias("yunnan")
    cells = result.bias.set_index(["station", "region"])
    assert cells.loc[("MAS", "1"), ["bias", "correction", "count"]].tolist() == [0.4, -0.4, 707]
    assert np.isnan(cells.loc[("MAS", "3"), "bias"])
    stations = result.stations.set_index("station")
    assert len(stations) == 47
    assert stations.loc["MAS", "bias"] == pytest.approx((0.4 * 707 + 0.5 * 83) / 790)
    assert np.isnan(stations.loc["FUN", "correction"])
    with pytest.raises(InputError, match="min_stations cannot apply"):
        magnitude_bias("yunnan", min_stations=4)


def test_yellowstone_station_terms_are_the_authors(public):
    folder = public / "yellowstone"
    result = magnitude_bias(folder / "yellowstone.amps.clean.geobalanced.csv")
    theirs = pd.read_csv(folder / "YPML-model-MLi-4-Sj-1-STA-CORR.csv", encoding="utf-8")
    ours = result.stations.set_index("station")["correction"][theirs["Sta."].str.split(".").str[1]]
    assert len(ours) == 20
    assert np.corrcoef(ours, theirs["Sj"])[0, 1] >= 0.98


def test_the_chinese_report_gives_a_bias_table(public):
    result = magnitude_bias(public / "china_bulletin" / "2012-10.txt")
    assert (result.summary["events_read"], result.summary["method"]) == (172, "reported")
    assert result.bias["bias"].count() >= 20
    assert result.bias["bias"].abs().max() < 1


def test_the_quakeml_of_ne_italy_gives_back_its_own_magnitudes(public):
    result = magnitude_bias(public / "ne_italy" / "event_qml")
    assert result.summary["readings_used"] == 284
    np.testing.assert_allclose(
        result.events["network_magnitude"], result.events["magnitude"], atol=0.05
    )
    assert result.stations["station"].str.contains(".", regex=False).all()


@pytest.mark.parametrize("depth", [["event_depth_km"], []])
def test_hypocentral_distances_and_a_unit_among_other_words(depth):
    rows = wood_anderson(events=10)
    table = rows[["event_id", "station", *depth]].assign(
        Rhyp=np.hypot(rows["distance_km"], rows["event_depth_km"])
    )
    table["Amplitude (nm, zero to peak)"] = rows["amplitude"] * 1e6 / 2080
    found = magnitude_bias(table, method="iaspei").readings["station_magnitude"]
    np.testing.assert_allclose(found, rows["true_ml"], atol=0.002)


def test_zero_for_no_magnitude_and_one_id_for_two_events_are_counted():
    rows = wood_anderson(events=10).rename(columns={"true_ml": "station_magnitude"})
    other = rows[rows["event_id"] == "E0001"].head(3).assign(event_id="E0000")
    rows.loc[5, "station_magnitude"] = 0
    assert magnitude_bias(pd.concat([rows, other])).summary["rejections"] == {
        "event lies elsewhere in other rows": 3,
        "impossible station magnitude": 1,
    }
    small = rows.assign(station_magnitude=(rows["station_magnitude"] - rows["magnitude"]).round(1))
    assert magnitude_bias(small).summary["rejections"] == {}


def test_the_chart_has_a_bar_for_a_station_with_no_region_of_enough_readings():
    rows = wood_anderson(events=12).rename(columns={"true_ml": "station_magnitude"})
    result = magnitude_bias(rows, regions=synthetic.yunnan_regions())
    figure = draw_bias_chart(result, Translator("en"))
    bars = sorted(bar.get_height() for ax in figure.axes for bar in ax.containers[0])
    assert bars == pytest.approx(sorted(-result.stations["correction"].dropna()))
