"""The quick readers of records, events and stations agree with ObsPy."""

from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.core.util import AttribDict, get_example_file

from qmap.core.errors import InputError
from qmap.read.events.sources import read_events
from qmap.read.options import ReadSettings
from qmap.read.stations.inventory import read_station_book
from qmap.read.stations.response import Gain
from qmap.read.waveforms.formats import decode, scan_files
from qmap.read.waveforms.sac import header_facts

OPTIONS = ReadSettings()


def assert_read_as_obspy_does(path):
    segments, rejected = scan_files([str(path)])
    assert not rejected
    traces = obspy.read(path).sort()
    for segment, trace in zip(sorted(segments, key=lambda s: s.trace_id), traces, strict=True):
        stats = trace.stats
        assert (segment.trace_id, segment.rate_hz) == (trace.id, stats.sampling_rate)
        span = stats.starttime.timestamp, stats.endtime.timestamp
        assert (segment.start, segment.end) == pytest.approx(span, abs=1e-5, rel=0)
        (part,) = (one for one in decode(segment, *span) if one.trace_id == trace.id)
        np.testing.assert_array_equal(part.values, trace.data)
        if "sac" in stats:
            assert repr(segment.header) == repr(header_facts(stats.sac, trace.data))


@pytest.mark.parametrize(
    ("encoding", "dtype"),
    [("STEIM1", "i4"), ("STEIM2", "i4"), ("INT16", "i2"), ("FLOAT32", "f4"), ("FLOAT64", "f8")],
)
def test_mseed(tmp_path, encoding, dtype):
    stream = obspy.read()
    for trace in stream:
        trace.data = trace.data.astype(dtype)
    stream.write(tmp_path / "three", format="MSEED", encoding=encoding, reclen=512)
    assert_read_as_obspy_does(tmp_path / "three")


@pytest.mark.parametrize("order", ["<", ">"])
def test_sac(tmp_path, order):
    trace = obspy.read()[0]
    trace.stats.sac = AttribDict(
        o=2.5, evla=-20.1, evlo=190.5, evdp=12, mag=3.1, stla=1, stlo=2, t3=8, kt3="Sg", idep=7
    )
    trace.write(str(tmp_path / "one"), format="SAC", byteorder=order)
    assert_read_as_obspy_does(tmp_path / "one")
    header = scan_files([str(tmp_path / "one")])[0][0].header
    assert (header.event.lon, header.event.magnitude) == (-169.5, 3.1)
    assert header.event.time == pytest.approx((trace.stats.starttime + 2.5).timestamp, abs=1e-3)
    assert (header.ground_motion, header.picks[0].phase) == ("velocity", "S")


def test_a_cut_mseed_file_is_reported_and_its_whole_records_kept(tmp_path):
    obspy.read()[0].write(tmp_path / "cut", format="MSEED", reclen=512)
    (tmp_path / "cut").write_bytes((tmp_path / "cut").read_bytes()[:5000])
    (segment,), (rejection,) = scan_files([str(tmp_path / "cut")])
    assert 0 < segment.end - segment.start < 29
    assert (rejection.reason, "cut off" in rejection.detail) == ("corrupt file", True)


def test_a_day_file_gives_only_the_records_that_are_needed(tmp_path):
    day = obspy.Trace(np.arange(8_640_000, dtype="i4"), {"sampling_rate": 100, "channel": "HHZ"})
    day.write(tmp_path / "day", format="MSEED", encoding="INT32")
    with (tmp_path / "day").open("ab") as file:
        file.write(bytes(512))
    (segment,), (rejection,) = scan_files([str(tmp_path / "day")])
    (part,) = decode(segment, 40_000, 40_100)
    assert 10_000 <= len(part.values) < 13_000
    assert part.values[0] == round(part.start * 100) <= 4_000_000
    assert "the rest is used" in rejection.detail


def test_real_files(public):
    italy = public / "ne_italy"
    for path in sorted((italy / "mseeds").glob("*/*"))[::40]:
        assert_read_as_obspy_does(path)
    for path in sorted((italy / "event_qml").iterdir())[:3]:
        (event,) = read_events(path, OPTIONS).events
        origin = obspy.read_events(path)[0].origins[0]
        assert (event.lon, event.depth_km) == (origin.longitude, origin.depth / 1000)
        assert event.time == pytest.approx(origin.time.timestamp, abs=1e-5, rel=0)
        assert len(event.picks) > 20
    quick, full = (read_station_book(italy / "stas_xml", OPTIONS, mode) for mode in (False, True))
    assert len(quick.epochs) == 37
    for station in quick.epochs:
        assert quick.position("", station, event.time) == full.position("", station, event.time)


def test_other_event_formats():
    (event,) = read_events(get_example_file("01-0411-15L.S201309"), OPTIONS).events
    assert (event.event_id, event.lat) == ("20130901T041115", -43.34)
    assert {pick.phase for pick in event.picks} == {"P", "S"}


def test_dataless_seed_gives_position_and_response():
    path, time = get_example_file("dataless.seed.BW_FURT"), obspy.UTCDateTime(2010, 1, 1)
    book, inventory = read_station_book(path, OPTIONS, True), obspy.read_inventory(path)
    station = inventory[0][0]
    assert book.position("BW", "FURT", time.timestamp) == (station.longitude, station.latitude)
    gain = Gain.of_response(*book.responses(("BW", "FURT", "", "EHZ"), time.timestamp), 200)
    frequency = np.geomspace(0.2, 70, 50)
    response = inventory.get_response("BW.FURT..EHZ", time)
    expected = np.abs(response.get_evalresp_response_for_frequencies(frequency, output="DISP"))
    np.testing.assert_allclose(gain.at(frequency), expected, rtol=0.01)


@pytest.mark.parametrize("responses", [False, True])
def test_a_station_that_moved_is_placed_by_date(tmp_path, responses):
    inventory = obspy.read_inventory().select(station="RJOB")
    for number, station in enumerate(inventory[0]):
        station.latitude = 40 + number
    inventory.write(tmp_path / "s.xml", format="STATIONXML")
    book = read_station_book(tmp_path / "s.xml", OPTIONS, responses)
    for number, station in enumerate(inventory[0]):
        assert book.position("BW", "RJOB", station.start_date.timestamp + 60)[1] == 40 + number
    assert book.position("BW", "RJOB", 0) is None
    assert book.position("XX", "RJOB", 1.3e9) is None


@pytest.mark.filterwarnings("ignore:.*not a valid QuakeML URI")
def test_one_damaged_file_among_several_is_a_rejection(tmp_path):
    obspy.read_events().write(tmp_path / "good.xml", format="QUAKEML")
    Path(tmp_path / "bad.xml").write_bytes((tmp_path / "good.xml").read_bytes()[:900])
    found = read_events(tmp_path, OPTIONS)
    assert (len(found.events), [one.reason for one in found.rejected]) == (3, ["corrupt file"])
    with pytest.raises(InputError, match="not well-formed QuakeML"):
        read_events(tmp_path / "bad.xml", OPTIONS)
