"""Path, amplitude and station tables: derived columns, bad rows and swapped coordinates."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from qmap.core.errors import InputError
from qmap.read.amplitudes import read_amplitudes
from qmap.read.kinds import table_kind
from qmap.read.options import ReadSettings
from qmap.read.paths import read_paths
from qmap.read.stations.inventory import read_stations
from qmap.write.csv import write_csv
from tests.read.tables import SAMPLES, reasons, save


def network(lon, lat, count=60, distances=True):
    """Paths within a few degrees of a point, with their true lengths."""
    rng = np.random.default_rng(1)
    ends = rng.uniform(-1.5, 1.5, (count, 4)) + np.array([lon, lat, lon, lat])
    frame = pd.DataFrame(ends, columns=["event_lon", "event_lat", "station_lon", "station_lat"])
    if distances:
        frame["distance_km"] = np.round(Geod(ellps="WGS84").inv(*ends.T)[2] / 1000)
    return frame.assign(q=300.0)


def swap(frame, *ends, rows=slice(None)):
    frame = frame.copy()
    for end in ends:
        names = [f"{end}_lon", f"{end}_lat"]
        frame.loc[rows, names] = frame.loc[rows, names[::-1]].to_numpy()
    return frame


def one_path(**columns):
    return pd.DataFrame({"evlo": 104, "evla": 35, "stlo": 105, "stla": 35} | columns)


def test_q_comes_from_tstar_where_it_is_not_given():
    columns = {
        "q": [np.nan, 700],
        "t* (ms)": [50, 40],
        "tstar_err": [0.005, 0.004],
        "走时": [20, 28],
    }
    rows = read_paths(one_path(**columns)).rows
    assert rows["tstar_s"].tolist() == pytest.approx([0.05, 0.04])
    assert rows["q"].tolist() == pytest.approx([400, 700])
    assert rows["q_error"].tolist() == pytest.approx([40, 70])


@pytest.mark.parametrize(
    ("header", "phase", "frequency_hz"),
    [("Qp", "P", None), ("Q_S", "S", None), ("Qc (1.5 Hz)", "coda", 1.5), ("Q0", None, 1)],
)
def test_the_header_of_q_gives_phase_and_frequency(header, phase, frequency_hz):
    row = read_paths(one_path(**{header: [300]})).rows.iloc[0]
    assert (row.get("phase"), row.get("frequency_hz")) == (phase, frequency_hz)


def test_optional_and_unknown_columns():
    columns = {"q": [200], "Q error (%)": [10], "dist (deg)": [0.82], "flag": [None], "mine": ["x"]}
    row = read_paths(one_path(**columns, time=["2009-07-09T19:35+08:00"])).rows.iloc[0]
    assert row.drop(["event_lon", "event_lat", "station_lon", "station_lat"]).to_dict() == {
        "event_time": pd.Timestamp("2009-07-09 11:35Z"),
        "distance_km": pytest.approx(91.2, abs=0.1),
        "q": 200,
        "q_error": pytest.approx(20),
        "flag": "",
        "mine": "x",
    }


def test_a_time_in_seconds_is_no_date(caplog):
    rows = read_paths(one_path(q=[300, 310], time=[25, 125.3])).rows
    assert "event_time" not in rows
    assert rows["time"].tolist() == [25, 125.3]
    assert "travel_time_s" in caplog.text


def test_tables_that_qmap_wrote_read_back_the_same(tmp_path):
    columns = {"q": [300.5], "event_id": "-A1", "station": "=X", "time": "2020-01-01T00:00:10.5Z"}
    rows = read_paths(one_path(**columns)).rows
    write_csv(rows, tmp_path / "out.csv")
    assert read_paths(tmp_path / "out.csv").rows.values.tolist() == rows.values.tolist()


def test_bare_coordinates_belong_to_the_end_that_has_none():
    frame = pd.DataFrame({"经度": [104], "纬度": 35, "台站经度": 105, "台站纬度": 36, "Q": 300})
    assert read_paths(frame).rows[["event_lon", "station_lat"]].values.tolist() == [[104, 36]]


def test_bad_rows_are_counted_with_their_cause(tmp_path):
    rows = [
        "104,35,105,36,300", "104,35,105,36,0", "104,35,105,36,-5", "104,35,105,36,",
        "104,35,105,36,3OO", "104,35,105,36,inf", "35,104,105,36,300", "104,,105,36,300",
        "104,35,-999,-999,300", "104,35,105,36,310",
    ]  # fmt: skip
    table = read_paths(save(tmp_path, "evlo,evla,stlo,stla,Qp\n" + "\n".join(rows)))
    assert table.rows["q"].to_dict() == {2: 300, 11: 310}
    assert reasons(table) == {
        3: "Q of zero or less",
        4: "Q of zero or less",
        5: "no Q value",
        6: "unreadable Q",
        7: "unreadable Q",
        8: "swapped coordinates",
        9: "no position",
        10: "coordinates out of range",
    }
    assert table.rejected["detail"][1] == "Qp is -5"


def test_a_bad_optional_value_costs_only_itself(caplog):
    table = read_paths(one_path(q=[300, 310], mag=["big", "3"], q_error=[0, 5]))
    assert table.rows[["magnitude", "q_error"]].isna().values.tolist() == [[True] * 2, [False] * 2]
    assert "row 1: mag is big" in caplog.text


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"quality": [1]}, "no column q or tstar_s"),
        ({"tstar": [0.1]}, "no column travel_time_s"),
        ({"q": [0, -1]}, r"row 1: Q of zero or less \(q is 0\). None of its 2 rows"),
        ({"Qp": [300], "Qs": [200]}, "both 'Qp'.*'Qs'"),
        ({"q": [0.003, 0.002]}, "1/Q"),
        ({"tstar": [45, 52], "tt": [20, 21]}, "--columns tstar_ms=tstar"),
        ({"q": [300], "dist": [0.82]}, "--columns distance_deg=dist"),
        ({"q": [300], "dist": [91300]}, "--columns distance_m=dist"),
    ],
)
def test_tables_that_cannot_be_used(columns, message):
    with pytest.raises(InputError, match=message):
        read_paths(one_path(**columns))


@pytest.mark.parametrize(
    ("ends", "question"),
    [
        (["event"], "Are event_lon and event_lat swapped"),
        (["station"], "Are station_lon and station_lat swapped"),
        (["event", "station"], "for both event and station"),
    ],
)
def test_distances_expose_swaps_that_stay_within_range(ends, question):
    with pytest.raises(InputError, match=rf"distance_km is \d+, but .* km apart.*{question}"):
        read_paths(swap(network(13, 46), *ends))


def test_one_end_swapped_shows_without_distances():
    with pytest.raises(InputError, match="swapped for the event or the station"):
        read_paths(swap(network(13, 46, distances=False), "station"))


def test_a_file_that_is_swapped_but_mostly_within_range():
    with pytest.raises(InputError, match="outside -90 to 90"):
        read_paths(swap(network(88.7, 43, distances=False), "event", "station"))


def test_a_few_stray_rows_within_range_are_rejected():
    frame = swap(network(13, 46, distances=False), "event", rows=[4])
    frame.loc[9, ["station_lon", "station_lat"]] = 0
    assert reasons(read_paths(frame)) == {5: "swapped coordinates", 10: "no position"}


@pytest.mark.parametrize("centre", [(13, 46), (38, 38), (0, 0), (180, -17), (-70, -33), (16, 78)])
@pytest.mark.parametrize("distances", ["none", "epicentral", "hypocentral"])
def test_true_networks_raise_no_alarm(centre, distances):
    frame = network(*centre, distances=distances != "none")
    if distances == "hypocentral":
        frame["distance_km"] = np.hypot(frame["distance_km"], 40)
    assert len(read_paths(frame).rows) == len(frame)


def amplitudes(**columns):
    return one_path(event_id="e", station="A", **columns)


def test_amplitudes_need_a_size_or_a_station_magnitude():
    frame = amplitudes(amp=[1, 0, 0, None, "x"], station_magnitude=[None, None, 2.5, None, None])
    table = read_amplitudes(frame)
    assert reasons(table) == {
        2: "amplitude of zero or less",
        4: "no amplitude",
        5: "unreadable amplitude",
    }
    assert table.rows["amplitude"].isna().tolist() == [False, True]


def test_a_band_gives_its_geometric_middle_and_decibels_a_ratio():
    row = read_amplitudes(amplitudes(amp=[1], fmin=2, fmax=8, **{"SNR (dB)": 20})).rows.iloc[0]
    assert (row["frequency_hz"], row["snr"]) == (4, 10)


def test_logarithms_are_not_taken_for_amplitudes():
    with pytest.raises(InputError, match="log10"):
        read_amplitudes(amplitudes(**{"amplitude (log10)": [2.5]}))


def test_station_magnitudes_can_do_without_positions():
    frame = pd.DataFrame({"evid": ["1", "1"], "sta": ["A", "B"], "station_magnitude": [2.5, 2.7]})
    with pytest.raises(InputError, match="no column event_lon"):
        read_amplitudes(frame)
    rows = read_amplitudes(frame, positions_required=False).rows
    assert rows["station_magnitude"].tolist() == [2.5, 2.7]
    assert rows["event_lon"].isna().all()


def test_several_amplitude_files(tmp_path):
    for name, header in (("a1", "amp (nm)"), ("a2", "amp (nm)"), ("b", "amp (mm)")):
        amplitudes(**{header: [1, 0]}).to_csv(tmp_path / f"{name}.csv", index=False)
    table = read_amplitudes(tmp_path / "a*.csv")
    assert set(table.rows["amplitude_unit"]) == {"nm"}
    assert (
        table.rows["source_file"].tolist()
        == table.rejected["source"].tolist()
        == ["a1.csv", "a2.csv"]
    )
    with pytest.raises(InputError, match=r"nm in a1\.csv but mm in b\.csv"):
        read_amplitudes([tmp_path / "a1.csv", tmp_path / "b.csv"])
    with pytest.raises(InputError, match="nor match any file"):
        read_amplitudes(tmp_path / "c*.csv")


@pytest.mark.parametrize("kind", ["paths", "amplitudes"])
def test_the_kind_of_a_table(kind, tmp_path):
    header, *body = SAMPLES[kind].rows()
    assert table_kind(save(tmp_path, [header, *body])) == kind
    assert table_kind(save(tmp_path, body), ReadSettings(columns=header)) == kind


def test_stations_listed_twice(tmp_path):
    text = (
        "#Network | Station | Latitude | Longitude | Elevation | SiteName\n"
        "XX|A|35|104|100|one\nXX|A|35|104|100|one\nYY|A|36|105|200|two\n"
        "XX|B|35|104|100|three\nXX|B|38|104|100|three\n"
    )
    table = read_stations(save(tmp_path, text))
    assert table.rows["network"].to_dict() == {2: "XX", 4: "YY"}
    moved = "station listed in two places"
    assert reasons(table) == {3: "repeated station", 5: moved, 6: moved}


def test_every_missing_coordinate_is_named_at_once(tmp_path):
    message = "event_lon=HEADER,event_lat=HEADER,station_lon=HEADER,station_lat=HEADER. qmap"
    message += ".*--events.*--stations"
    with pytest.raises(InputError, match=message):
        read_paths(save(tmp_path, "event_id,station,Qs\ne1,A,300\n"))
