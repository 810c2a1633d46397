"""Every command reads the same events, with the valid origin and the best picks."""

import contextlib
import gzip
import itertools
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy import UTCDateTime
from obspy.core import event as qml
from obspy.core.util import get_example_file

from qmap.core.errors import InputError
from qmap.read.bulletins.readings import read_readings
from qmap.read.events.catalog import read_catalog
from qmap.read.events.sources import read_events
from qmap.read.options import ReadSettings
from qmap.read.points import read_points
from tests.read.tables import reasons, save

OPTIONS = ReadSettings()
NOON = UTCDateTime(2020, 3, 1, 12)
EVENT_FORMATS = "cmtsolution cnv csv focmec gse2 hypodd iaspei ndk nied nlloc nordic pde quakeml"
SAMPLE_FOLDERS = [*EVENT_FORMATS.split(), "scardec", "seiscomp", "sh", "zmap"]


def attempt(read, *arguments):
    with contextlib.suppress(InputError):
        return read(*arguments)


@pytest.mark.parametrize("folder", SAMPLE_FOLDERS)
def test_every_command_reads_obspy_s_samples_alike(folder):
    data = Path(obspy.__file__).parent / "io" / folder / "tests" / "data"
    read = 0
    for path in sorted(one for one in data.rglob("*") if one.is_file()):
        catalog, points = attempt(read_catalog, path), attempt(read_points, path)
        listed = attempt(read_events, path, OPTIONS)
        if catalog is None:
            assert (listed, points) == (None, None), path
            continue
        rows, read = catalog.rows, read + 1
        others = catalog.rejected["reason"].str.contains("blast|earthquake|withdrawn").sum()
        assert len(points.rows) == len(rows) + others, path
        assert points.rows.loc[rows.index, ["lon", "lat"]].equals(rows[["lon", "lat"]]), path
        timed = rows[rows["time"].str.len() >= 20]
        events = listed.events if listed else []
        repeats = sum(one.reason == "repeated event" for one in listed.rejected) if listed else 0
        assert len(timed) <= len(events) + repeats <= len(timed) + others, path
        found = {(e.event_id, round(e.time, 3), e.lon, e.lat, f"{e.depth_km:.5f}") for e in events}
        wanted = {
            (r.event_id, round(UTCDateTime(r.time).timestamp, 3), r.lon, r.lat, f"{r.depth_km:.5f}")
            for r in timed.itertuples()
        }
        assert len(wanted - found) <= repeats, path
    assert read or folder == "focmec"  # which has no origins


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("19670130012028.isf", ["840268", 44.31, 41.09, 11.0, 5.0]),
        ("C200604092050A.ndk", ["C200604092050A", -70.73, -20.46, 39.0, 5.73]),
        ("example.pha", ["20202331", 10.4496, 40.2254, 9.408, 3.5]),
        ("zmap_events.txt", ["20120404T142142", 79.689, 41.818, 1.0, 4.4]),
    ],
)
def test_bulletins_keep_id_depth_and_magnitude(name, first):
    rows = read_catalog(get_example_file(name)).rows
    assert rows.iloc[0][["event_id", "lon", "lat", "depth_km", "magnitude"]].tolist() == first


def an_event(name="1", seconds=0, **more):
    origin = qml.Origin(time=NOON + seconds, longitude=104.5, latitude=35.25, depth=12e3)
    more = {"origins": [origin], "magnitudes": [qml.Magnitude(mag=3.5)]} | more
    return qml.Event(resource_id=name if ":" in name else f"smi:local/event/{name}", **more)


def pick(seconds, phase="P", station="A", **more):
    stream = qml.WaveformStreamID("XX", station)
    return qml.Pick(time=NOON + seconds, phase_hint=phase, waveform_id=stream, **more)


@pytest.mark.parametrize(
    ("public_id", "name"),
    [
        ("smi:ISC/evid=600516598", "600516598"),
        ("quakeml:us.anss.org/query?eventid=us7000&format=quakeml", "us7000"),
        ("smi:org.gfz/geofon/gfz2020abcd", "gfz2020abcd"),
        ("smi:local/ndk/C2006A/event", "C2006A"),
    ],
)
def test_an_event_has_one_id_in_every_command(public_id, name):
    size = qml.StationMagnitude(mag=3.4, waveform_id=qml.WaveformStreamID("XX", "A"))
    catalog = qml.Catalog([an_event(public_id, station_magnitudes=[size])])
    tables = read_catalog(catalog), read_points(catalog), read_readings(catalog)
    assert [table.rows["event_id"].item() for table in tables] == [name] * 3
    assert read_events(catalog, OPTIONS).events[0].event_id == name


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
@pytest.mark.parametrize("prefers_the_rejected", [False, True])
def test_the_valid_origin_wherever_it_stands(order, prefers_the_rejected):
    origins = [
        qml.Origin(time=NOON, longitude=104, latitude=35, evaluation_mode="manual"),
        qml.Origin(time=NOON - 4, longitude=105, latitude=36, evaluation_status="rejected"),
        qml.Origin(time=NOON - 1, longitude=106, latitude=37, evaluation_mode="automatic"),
    ]
    sizes = [qml.Magnitude(mag=3 + n, origin_id=origins[n].resource_id) for n in order]
    event = an_event(origins=[origins[n] for n in order], magnitudes=sizes)
    event.preferred_origin_id = origins[1].resource_id if prefers_the_rejected else None
    (found,) = read_events(event, OPTIONS).events
    assert (found.lon, found.time, found.magnitude) == (104, NOON.timestamp, 3)


@given(st.floats(-4, 4), st.integers(0, 3), st.booleans())
def test_the_analyst_s_and_the_associated_pick_win(error_s, case, first):
    good, worse = [
        (("manual", True), ("automatic", True)),
        ((None, True), ("automatic", False)),
        (("automatic", True), ("automatic", False)),
        (("manual", False), ("automatic", False)),
    ][case]
    event = an_event(picks=[pick(17, "S"), pick(3, evaluation_status="rejected")])
    for seconds, (mode, associated) in [(10, good), (10 + error_s, worse)][:: 1 if first else -1]:
        event.picks.append(pick(seconds, evaluation_mode=mode))
        if associated:
            event.origins[0].arrivals.append(qml.Arrival(pick_id=event.picks[-1].resource_id))
    picks = read_events(event, OPTIONS).events[0].picks
    assert sorted((one.phase, one.time - NOON.timestamp) for one in picks) == [("P", 10), ("S", 17)]


@pytest.mark.parametrize(
    ("declared", "written"),
    [
        ("GB2312", "gbk"),
        ("gbk", "gbk"),
        ("GB2312", "utf-8"),
        ("UTF-16", "utf-16"),
        ("Big5", "big5"),
    ],
)
def test_xml_in_the_code_page_that_it_declares(tmp_path, declared, written):
    place = "中國四川" if written == "big5" else "甘肃镕县"  # 镕 is GBK, and not GB2312
    path = tmp_path / "events.xml"
    an_event(event_descriptions=[qml.EventDescription(place)]).write(str(path), "QUAKEML")
    text = path.read_text("utf-8").replace("utf-8", declared, 1)
    path.write_bytes(text.encode(written))
    assert read_catalog(path).rows["place"].tolist() == [place]
    assert read_events(path, OPTIONS).events[0].lon == 104.5


@pytest.mark.parametrize("format_name", ["QUAKEML", "NORDIC", "ZMAP", "HYPODDPHA"])
def test_a_folder_of_one_file_an_event(tmp_path, format_name, recwarn):
    for name, seconds in (("1", 0), ("2", 9), ("3", 9)):  # an aftershock, and a copy of it
        event = an_event(name, seconds)
        event.magnitudes[0].magnitude_type = "ML"
        qml.Catalog([event]).write(str(tmp_path / f"e{name}"), format_name)
    (tmp_path / "e1").write_bytes(gzip.compress((tmp_path / "e1").read_bytes()))
    save(tmp_path, "Events of March\n", "README")
    for source in (tmp_path, tmp_path / "*"):
        catalog = read_catalog(source)
        assert catalog.rows["time"].tolist() == ["2020-03-01T12:00:00Z", "2020-03-01T12:00:09Z"]
        left = dict(zip(catalog.rejected["source"], catalog.rejected["reason"], strict=True))
        assert left == {"e3": "already in another catalogue", "README": "corrupt file"}
        assert [one.depth_km for one in read_events(source, OPTIONS).events] == [12, 12]
        assert len(read_points(source).rows) == 3


@pytest.mark.parametrize(
    ("header", "earthquake", "other", "reason"),
    [
        ("type", "earthquake", "quarry blast", "blast or explosion"),
        ("EventType", "induced or triggered event", "Nuclear_Explosion", "blast or explosion"),
        ("etype", "eq", "qb", "blast or explosion"),
        ("事件类型", "天然地震", "疑爆", "blast or explosion"),
        ("type", "", "landslide", "not an earthquake"),
        ("参考位置", "四川汶川县(有感)", "陕西神木市（塌陷）", "not an earthquake"),
        ("status", "reviewed", "deleted", "withdrawn event"),
        ("event_type", "not reported", "not existing", "withdrawn event"),
    ],
)
def test_what_is_no_earthquake_is_counted_and_still_answered(header, earthquake, other, reason):
    times = ["2020-03-01T12:00:00Z", "2020-03-02T12:00:00Z"]
    frame = pd.DataFrame({"time": times, "lon": [104, 105], "lat": 35, header: [other, earthquake]})
    table = read_catalog(frame)
    assert (table.rows["lon"].tolist(), reasons(table)) == ([105], {1: reason})
    assert read_catalog(frame[:1]).rows.empty
    assert read_points(frame).rows[header].tolist() == [other, earthquake]
    assert len(read_events(frame, OPTIONS).events) == (1 if reason == "withdrawn event" else 2)


def test_kinds_of_faulting_and_places_are_not_types_of_event():
    frame = pd.DataFrame({"lon": [1, 2], "lat": 3, "type": ["SS", "TH"], "place": "Quarry Bay"})
    assert len(read_catalog(frame).rows) == 2


def summary_card(time, lat, lon, sides="NE", century=False):
    date = f"{time.year if century else time.year % 100:02d}{time.month:2d}{time.day:2d}"
    clock = f"{time.hour:2d}{time.minute:2d}{time.second + time.microsecond / 1e6:6.2f}"
    place = f"{int(lat):3d}{sides[0]}{lat % 1 * 60:5.2f}{int(lon):4d}{sides[1]}{lon % 1 * 60:5.2f}"
    return f"{date} {clock}{place}   8.41   1.81 19  59  1.2  .16   .5  1.1 B1\n"


def phase_card(station, time, p_s, s_s, s_weight=2):
    seconds = time.second + time.microsecond / 1e6
    minute = time.strftime("%y%m%d%H%M")
    return f"{station:4}IPU0 {minute}{seconds + p_s:5.2f}{'':7}{seconds + s_s:5.2f} S {s_weight}\n"


@given(
    hundredths=st.integers(0, 60 * 365 * 8_640_000),
    lat=st.integers(0, 6000 * 70),
    lon=st.integers(0, 6000 * 179),
    sides=st.sampled_from(["NE", "SW", " E", "NW"]),
    century=st.booleans(),
)
def test_hypo71_cards(tmp_path_factory, hundredths, lat, lon, sides, century):
    time, lat, lon = UTCDateTime(1965, 1, 1) + hundredths / 100, lat / 6000, lon / 6000
    cards = [phase_card("ABC", time, 5, 9.5), phase_card("WXYZ", time, 20, 35, 4), f"{'10':>19}\n"]
    text = "".join([summary_card(time, lat, lon, sides, century), *cards])
    (event,) = read_events(save(tmp_path_factory.mktemp("cards"), text), OPTIONS).events
    signs = [-1 if side in "SW" else 1 for side in sides]
    np.testing.assert_allclose([event.lat, event.lon], np.multiply([lat, lon], signs), atol=1e-5)
    assert (event.depth_km, event.magnitude) == (8.41, 1.81)
    assert event.time == pytest.approx(time.timestamp, abs=1e-3, rel=0)
    found = [(one.station, one.phase, round(one.time - event.time, 2)) for one in event.picks]
    assert found == [("ABC", "P", 5), ("ABC", "S", 9.5), ("WXYZ", "P", 20)]


def test_hypo71_phases_find_their_origins_in_another_file(tmp_path):
    groups = [phase_card("ABC", NOON + seconds, 5, 9) for seconds in (0, 600, 5000)]
    phases = save(tmp_path, f"{'10':>19}\n".join(groups), "phases.pha")
    with pytest.raises(InputError, match="phases and no origin"):
        read_events(phases, OPTIONS)
    cards = "".join(summary_card(NOON + seconds, 35.5, 104.25, "--") for seconds in (0, 600))
    with pytest.raises(InputError, match="line 1: nothing says whether longitudes are east"):
        read_catalog(save(tmp_path, cards, "origins.sum"))
    save(tmp_path, " DATE    ORIGIN    LAT N    LONG E    DEPTH    MAG\n" + cards, "origins.sum")
    found = read_events(tmp_path, ReadSettings(utc_offset=8))
    assert found.events[0].time == (NOON - 8 * 3600).timestamp
    assert [(one.lon, one.picks[1].time - one.time) for one in found.events] == [(104.25, 9)] * 2
    assert [(one.source, one.reason) for one in found.rejected] == [
        ("phases.pha, row 5", "no origin")
    ]


@pytest.mark.parametrize("gap", ["\t", "   ", ","])
def test_zmap_goes_by_its_calendar_columns_where_the_year_is_rounded(tmp_path, gap):
    row = "104.7 35.8 2011.17 3 4 4.1 12 1 2 3.5".replace(" ", gap)
    rows = read_catalog(save(tmp_path, f"{row}\n")).rows
    assert rows.iloc[0, :5].tolist() == [104.7, 35.8, 4.1, 12, "2011-03-04T01:02:03.5Z"]
