import re

import numpy as np
import pandas as pd
import pytest
from obspy import UTCDateTime
from obspy.core import event as ob
from obspy.core.util import get_example_file

from qmap.core.errors import InputError
from qmap.core.table import count_reasons
from qmap.read.bulletins.readings import read_readings
from qmap.read.events.catalog import read_catalog
from qmap.read.events.sources import read_events
from qmap.read.options import ReadSettings


def reading(network, code, phase, distance="", azimuth="", amplitude="", period="", ml="", **odd):
    """Write a DPB line; ``shift`` moves its numbers to the left."""
    head = f"DPB {network} {code:>5} BHE     {phase:>7} 1 {odd.get('record', 'D'):>2}"
    time = "" if "shift" in odd else "2020-03-04 05:06:17.00"
    kind = odd.get("kind", "ML") if ml else ""
    numbers = f"{distance:>7}{azimuth:>6}{amplitude:>10}{period:>7} {kind:<4}{ml:>7}"
    return f"{head} {time:<{30 - odd.get('shift', 0)}}{numbers}"


REPORT = [
    "VI0 Volume_type Catalog_full CSF_Ver 1.0",
    "DSB AA   ONE 一号台 3  25.5000  100.2500  1900",
    "DBO AA 2020-03-04 05:06:07.50  25.000  100.000  12 ML    2.1  0.100 1   0   4 53 53 eq 某地",
    "DEO C AA.202003040506.0001                      0  2.1 ML",
    reading("AA", "ONE", "SME", "60.9", "24.4", "0.50", "0.20", "2.0"),
    reading("AA", "TWO", "Pg", "80.0", "270.0"),
    reading("AA", "TWO", "SMN", "80.4", "", "0.00", "", "-0.3", kind="Ml"),
    reading("AA", "VEL", "SME", "30.0", "10.0", "6.28", "0.50", "2.2", record="V"),
    reading("CB", "FAR", "SMN", "2.5", "90.0", "0.10", "0.80", "2.4", record="V", shift=10),
    reading("CB", "FAR", "PMZ", "2.5", "90.0", "0.10", "0.80", "4.4", kind="mb"),
    "DPB AA ODD BHE SME 1 D 2020-03-04 05:06:17.00 12.5 0.31 ML 1.9",
    "DBO CB 2020-03-04 09:00:00.00 -20.000 -175.000 100 Ms    6.0  1.000        26 90 01 eq 汤加",
    "DBO AA 2020-03-04 10:00:00.00                      ML         0.000     0 -99999    51 eq",
    reading("AA", "ONE", "SME", "3.0", "", "0.10", "0.10", "0.5"),
    "DBO AA 2020-13-44 10:00:00.00  25.000  100.000  12 ML    2.1",
    reading("AA", "ONE", "SME", "3.0", "", "0.10", "0.10", "0.5"),
]


@pytest.mark.parametrize(
    ("encoding", "newline"), [("gbk", "\r\n"), ("utf-8", "\n"), ("utf-16", "\n")]
)
def test_a_report_with_every_quirk(tmp_path, encoding, newline):
    path = tmp_path / "报告.txt"
    path.write_bytes(newline.join(REPORT).encode(encoding))
    table = read_readings(path)
    rows = table.rows
    assert rows.index.tolist() == [5, 7, 8, 9, 11, 14]
    assert rows["station"].tolist() == ["AA.ONE", "AA.TWO", "AA.VEL", "CB.FAR", "AA.ODD", "AA.ONE"]
    expected = {
        "station_magnitude": [2.0, -0.3, 2.2, 2.4, 1.9, 0.5],
        "distance_km": [60.9, 80.4, 30, 278, np.nan, 3],
        "azimuth": [24.4, 270, 10, 90, np.nan, np.nan],
        "amplitude": [0.5, 0, 0.5, 0.1, np.nan, 0.1],
        "event_depth_km": [12] * 5 + [np.nan],
        "magnitude": [2.1] * 5 + [np.nan],
        "station_lon": [100.25, np.nan, np.nan, np.nan, np.nan, 100.25],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(rows[name], values, rtol=1e-3, err_msg=name)
    assert rows.loc[5, "event_id"] == "AA.202003040506.0001"
    assert rows.loc[5, "event_time"] == pd.Timestamp("2020-03-03 21:06:07.5", tz="UTC")
    assert table.rejected[["row", "reason"]].to_numpy().tolist() == [
        [12, "event has no ML reading"],
        [15, "origin cannot be parsed"],
        [16, "origin cannot be parsed"],
    ]
    assert read_readings(path, ReadSettings(utc_offset=0)).rows.loc[5, "event_time"].hour == 5


def test_the_national_report_is_read_whole(public):
    table = read_readings(public / "china_bulletin" / "2012-10.txt")
    rows = table.rows
    assert len(rows) == 2299
    assert count_reasons(table.rejected) == {"event has no ML reading": 10}
    assert rows["event_id"].nunique() + len(table.rejected) == 172
    assert not any("out of column" in note for note in table.notes)


def test_the_national_networks_distances_agree_with_its_pn_times(public):
    path = public / "china_bulletin" / "2012-10.txt"
    rows = read_readings(path).rows.query("network == 'CB'")
    arrivals = re.findall(r"DPB CB +(\w+) .*Pn +V (\S+ \S+)", path.read_text(encoding="gbk"))
    pn = pd.DataFrame([(f"CB.{code}", pd.Timestamp(f"{time}+08:00")) for code, time in arrivals])
    both = rows.merge(pn, left_on="station", right_on=0)
    seconds = (both[1] - both["event_time"]).dt.total_seconds()
    same = seconds.between(0, 300)
    assert same.sum() >= 20
    np.testing.assert_allclose(seconds[same], 7 + both.loc[same, "distance_km"] / 8.1, atol=6)


def quakeml_event(number, kinds=("ML", "ML")):
    stream = [ob.WaveformStreamID("XX", code, "", "HHE") for code in ("A", "B", "C")]
    picks = [ob.Pick(time=UTCDateTime(2021, 1, 1), waveform_id=one) for one in stream]
    arrivals = [ob.Arrival(pick_id=picks[0].resource_id, phase="S", distance=0.5, azimuth=45)]
    place = {"time": UTCDateTime(2021, 1, 1), "depth": 8000, "latitude": 46}
    old, new = ob.Origin(longitude=10, **place), ob.Origin(longitude=13, arrivals=arrivals, **place)
    amplitudes = [
        ob.Amplitude(
            generic_amplitude=2e-7, type="AML", unit="m", period=0.2, pick_id=picks[0].resource_id
        ),
        ob.Amplitude(generic_amplitude=3e-7, type="IAML", unit="m", waveform_id=stream[2]),
        ob.Amplitude(generic_amplitude=40, type="END", unit="s", waveform_id=stream[2]),
    ]
    magnitudes = [
        ob.StationMagnitude(
            origin_id=new.resource_id,
            mag=2.5,
            station_magnitude_type=kinds[0],
            amplitude_id=amplitudes[0].resource_id,
        ),
        ob.StationMagnitude(
            origin_id=new.resource_id,
            mag=2.7,
            station_magnitude_type=kinds[1],
            waveform_id=stream[1],
        ),
        ob.StationMagnitude(
            origin_id=old.resource_id, mag=9.0, station_magnitude_type="ML", waveform_id=stream[1]
        ),
        ob.StationMagnitude(
            origin_id=new.resource_id, mag=4.0, station_magnitude_type="mb", waveform_id=stream[1]
        ),
    ]
    return ob.Event(
        resource_id=f"smi:local/event/{number}",
        origins=[old, new],
        preferred_origin_id=new.resource_id,
        picks=picks,
        amplitudes=amplitudes,
        station_magnitudes=magnitudes,
    )


def test_quakeml_as_obspy_writes_it(tmp_path):
    events = [quakeml_event(1), quakeml_event(2, ("ML", "MLv")), ob.Event()]
    for number, event in enumerate(events):
        ob.Catalog([event]).write(str(tmp_path / f"{number}.xml"), format="QUAKEML")
    for source in (tmp_path, tmp_path / "*.xml", ob.Catalog(events)):
        table = read_readings(source)
        first = table.rows.query("event_id == '1'")
        assert first["station"].tolist() == ["XX.A", "XX.B", "XX.C"]
        np.testing.assert_allclose(first["amplitude"], [2e-7, np.nan, 3e-7])
        np.testing.assert_allclose(first["station_magnitude"], [2.5, 2.7, np.nan])
        place = first.iloc[0][["event_lon", "event_depth_km", "distance_km", "azimuth"]]
        assert place.tolist() == pytest.approx([13, 8, 55.6, 45], abs=0.01)
        assert first["amplitude_unit"].iloc[0] == "m"
        assert count_reasons(table.rejected) == {
            "event has no ML reading": 1,
            "a rarer kind of local magnitude": 1,
        }


def test_damaged_and_mixed_files_are_refused(tmp_path):
    (tmp_path / "cut.xml").write_text('<quakeml><event publicID="a">', encoding="utf-8")
    with pytest.raises(InputError, match=r"cut\.xml is not well-formed"):
        read_readings(tmp_path)
    (tmp_path / "table.csv").write_text("event_id,station\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"table\.csv is no CSF or QuakeML"):
        read_readings(tmp_path)


def test_a_code_that_two_networks_use_is_two_stations():
    rows = pd.DataFrame(
        {"event_id": "a", "network": ["YN", "XZ"], "station": "BAS", "station_magnitude": 2.0}
    )
    assert read_readings(rows).rows["station"].tolist() == ["YN.BAS", "XZ.BAS"]


def test_a_report_is_also_a_catalogue_with_picks(tmp_path):
    path = tmp_path / "report.txt"
    blast = "DBO AA 2020-03-05 12:00:00.00  25.100  100.100   0 ML    1.1  0.1 1 0 4 53 53 ep 某矿"
    path.write_bytes("\n".join([*REPORT, blast]).encode("gbk"))
    table = read_catalog(path)
    first = table.rows.iloc[0][["event_id", "time", "depth_km", "magnitude", "place"]].tolist()
    assert first == ["AA.202003040506.0001", "2020-03-03T21:06:07.5Z", 12, 2.1, "某地"]
    assert count_reasons(table.rejected) == {"no position": 2, "blast or explosion": 1}
    event = read_events(path, ReadSettings()).events[0]
    assert [(p.station, p.phase, p.time - event.time) for p in event.picks] == [("TWO", "P", 9.5)]


def test_a_nordic_file_gives_amplitudes_under_its_event_s_one_id():
    path = get_example_file("01-0411-15L.S201309")
    rows = read_readings(path).rows
    assert set(rows["event_id"]) == set(read_catalog(path).rows["event_id"])
    assert rows["amplitude"].iloc[0] == pytest.approx(1.8e-9)
