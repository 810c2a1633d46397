"""What real archives vary: microseisms, units, channel codes, headers and damage."""

import copy
import io
import shutil

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.core import event as quakeml
from obspy.core.util import AttribDict, get_example_file

from qmap.api.measure import measure_coda, measure_spectra, measure_tstar
from qmap.core.errors import InputError
from qmap.read.waveforms.formats import scan_files
from tests.measure.synthetic import (
    BEFORE_S,
    DEPTH_KM,
    LAPSE,
    LAT,
    LON,
    RATE,
    START,
    coda,
    direct,
    survey,
)

CODAS = survey(coda(), distances_km=(20, 60))
PULSES = survey(direct(300, [8]), distances_km=(40, 80), noise=1)
SETTINGS = {"frequencies": 8, "jobs": 1}


def with_microseism(record, counts):
    return lambda rng, *where: (
        record(rng, *where) + counts * np.sin(0.4 * np.pi * LAPSE + rng.uniform(0, 7))
    )


def median_ratio(table, other):
    return table["q"].median() / other["q"].median()


def test_a_microseism_does_not_leak_into_tstar():
    record = direct(300, [5] * 6)
    calm, rough = (
        measure_tstar(
            *survey(with_microseism(record, counts), 6, (60, 90, 120), noise=0.3).inputs, jobs=1
        ).table
        for counts in (0, 20_000)
    )
    assert len(rough) == len(calm) == 18
    assert median_ratio(rough, calm) == pytest.approx(1, abs=0.05)


def test_tstar_of_a_steep_displacement_spectrum():
    stream, *metadata = survey(lambda *_: 0, distances_km=(100, 130, 160), noise=0).inputs
    rng, frequency = np.random.default_rng(0), np.fft.rfftfreq(len(LAPSE), 1 / RATE)
    for trace, pick in zip(stream, metadata[0][0].picks[::2], strict=True):
        travel_time = pick.time - START
        echoes = rng.normal(size=len(LAPSE)) * (travel_time + 0.5 < LAPSE)
        shape = np.exp(-np.pi * frequency * travel_time / 150) / (1 + 1j * frequency / 5) ** 2
        trace.data = np.fft.irfft(np.fft.rfft(echoes) * shape) + rng.normal(0, 1e-6, len(LAPSE))
    table = measure_tstar(stream, *metadata, ground_motion="displacement").table
    assert table["q"].tolist() == pytest.approx([150] * 3, rel=0.15)


@pytest.mark.parametrize(("span_s", "counts"), [((-BEFORE_S, 55), 5000), ((0, 130), 500)])
def test_a_microseism_does_not_leak_into_a_closely_cut_coda(span_s, counts):
    def measured(counts):
        record = with_microseism(coda(level=3e4), counts)
        stream, catalog, inventory = survey(record, events=12, noise=2).inputs
        for trace, event in zip(stream, catalog, strict=True):
            trace.trim(*(event.origins[0].time + lapse for lapse in span_s))
        return measure_coda(stream, catalog, inventory, frequencies="1,1.5", jobs=1).table

    calm, rough = (measured(size).query("frequency_hz == 1.5") for size in (0, counts))
    assert len(rough) >= len(calm) - 1 > 9
    assert median_ratio(rough, calm) == pytest.approx(1, abs=0.07)


def test_quiet_counts_are_judged_alike_when_scaled():
    stream, *metadata = survey(coda(level=1500), events=6, noise=0.25).inputs
    plain = measure_coda(stream, *metadata, **SETTINGS).table
    for trace in stream:
        trace.data = ((trace.data - 0.3) * 1.3e-9).astype("f4")
    scaled = measure_coda(stream, *metadata, **SETTINGS).table
    assert len(plain) >= 4
    np.testing.assert_allclose(scaled["q"], plain["q"], rtol=1e-3)


@pytest.mark.parametrize(("before_s", "rejected"), [(10, True), (60, False)])
def test_an_earlier_event_that_the_noise_window_misses(before_s, rejected):
    stream, catalog, inventory = copy.deepcopy(CODAS.inputs)
    origin = quakeml.Origin(time=START - before_s, longitude=LON, latitude=LAT, depth=8000)
    catalog.append(quakeml.Event(origins=[origin], magnitudes=[quakeml.Magnitude(mag=5)]))
    result = measure_coda(stream[1:], catalog, inventory, **SETTINGS)
    assert ("E000" not in set(result.table["event_id"])) == rejected


@pytest.mark.parametrize("responses", [False, True])
@pytest.mark.parametrize(
    ("letters", "dips", "vertical", "horizontal"),
    [
        ("123", (-90, 0, 0), "HH1", "HH2+HH3"),
        ("123", (None, None, None), "HH3", "HH1+HH2"),
        ("Z23", (-90, 0, 0), "HHZ", "HH2+HH3"),
        ("XYZ", (0, 0, -90), "HHZ", "HHX+HHY"),
    ],
)
def test_components_that_are_not_zne(tmp_path, responses, letters, dips, vertical, horizontal):
    records = survey(coda(), components=letters)
    for channel, dip in zip(records.inventory[0][0], dips, strict=True):
        channel.dip = dip
    measure = measure_spectra if responses else measure_coda
    table = measure(*records.write(tmp_path)[1::2], **SETTINGS).table
    assert table["channel"].tolist() == [horizontal if responses else vertical]


@pytest.mark.parametrize("codes", [("UD", "NS", "EW"), ("UP", "NORTH", "EAST"), ("Z", "N", "E")])
def test_channel_codes_of_other_lengths(tmp_path, codes):
    stream, *metadata = survey(coda(), components="ZNE").inputs
    for trace, code in zip(stream, codes, strict=True):
        trace.stats.channel = code
    stream.write(str(tmp_path / "record"), format="SAC" if "UP" in codes else "MSEED")
    assert measure_coda(tmp_path, *metadata, **SETTINGS).table["channel"].tolist() == [codes[0]]


def sac_trace(**header):
    trace = CODAS.stream[0].copy()
    place = {"evlo": LON, "evla": LAT, "evdp": DEPTH_KM, "stlo": LON, "stla": LAT + 0.18}
    trace.stats.sac = AttribDict({"b": -BEFORE_S, "o": 0, **place, **header})
    return trace


def test_a_sac_header_in_memory_needs_no_date_and_may_be_above_sea_level():
    table = measure_coda(sac_trace(evdp=-1200), **SETTINGS).table
    assert table[["event_id", "event_depth_km"]].values.tolist() == [["20200301T120000", -1.2]]


def test_a_sac_year_of_two_digits(tmp_path):
    sac_trace().write(str(tmp_path / "one"), format="SAC", byteorder="<")
    content = (tmp_path / "one").read_bytes()
    (tmp_path / "one").write_bytes(content[:280] + (96).to_bytes(4, "little") + content[284:])
    assert measure_coda(tmp_path, **SETTINGS).table["event_id"].tolist() == ["19960301T120000"]


def test_counts_get_their_response_despite_idep_and_a_lost_location_code(tmp_path):
    expected = measure_tstar(*PULSES.inputs).table["q"].tolist()
    stream, catalog, inventory = copy.deepcopy(PULSES.inputs)
    for trace, station in zip(stream, inventory[0], strict=True):
        trace.stats.sac, station[0].location_code = AttribDict(idep=7), "00"
    stream.write(str(tmp_path / "record"), format="SAC")
    result = measure_tstar(tmp_path, catalog, inventory)
    assert (result.table["q"].tolist(), result.summary["notes"]) == (expected, [])
    for trace, station in zip(stream, inventory[0], strict=True):
        station.channels.append(station[0].copy())
        station[1].location_code = "10"
        del trace.stats.sac
    assert measure_tstar(stream, catalog, inventory).summary["rejections"] == {
        "missing response": 2
    }


def test_damage_costs_only_its_own_part_of_a_mseed_file(tmp_path):
    CODAS.stream.write(file := io.BytesIO(), format="MSEED", reclen=512)
    sound = file.getvalue()
    blank = sound[:1024] + b"000003".ljust(512) + sound[1024:]
    (tmp_path / "both").write_bytes(blank)
    result = measure_coda(tmp_path, *CODAS.inputs[1:], **SETTINGS)
    assert (len(result.table), result.summary["rejections"]) == (2, {"corrupt file": 1})
    flipped = bytearray(sound)
    flipped[12 * 512 + 202] ^= 1
    (tmp_path / "both").write_bytes(flipped)
    result = measure_coda(tmp_path, *CODAS.inputs[1:], **SETTINGS)
    assert result.table["flag"].tolist() == ["bad_record_skipped", ""]


def test_mseed_whose_fraction_of_a_second_wraps():
    segments, rejected = scan_files([get_example_file("microsecond_wrap.mseed")])
    assert (len(segments), rejected) == (1, [])


def test_full_seed_gives_both_waveforms_and_stations():
    path = get_example_file("arclink_full.seed")
    start, station = obspy.read(path)[0].stats.starttime, obspy.read_inventory(path)[0][0]
    event = {"time": [str(start)], "lon": station.longitude, "lat": station.latitude + 0.1}
    result = measure_coda(path, pd.DataFrame(event), path, **SETTINGS)
    assert result.summary["records"] == 1


def test_one_folder_may_hold_everything(tmp_path):
    CODAS.write(tmp_path)
    result = measure_coda(tmp_path, tmp_path, tmp_path, **SETTINGS)
    assert (len(result.table), len(result.rejected)) == (2, 0)


def test_swapped_events_and_stations_are_named(tmp_path):
    waves, events, stations = CODAS.write(tmp_path)[1::2]
    folder = tmp_path / "stations"
    folder.mkdir()
    for name in "ab":
        shutil.copy(stations, folder / name)
    for sources in ((stations, events), (folder, events), (events, events)):
        with pytest.raises(InputError, match="Are events and stations swapped"):
            measure_coda(waves, *sources)
