import numpy as np
import pandas as pd
import pytest

from qmap.core.errors import InputError
from qmap.core.table import Table, count_reasons
from qmap.fitting.amplitudes.selection import select_amplitudes
from qmap.fitting.amplitudes.settings import AmplitudeSettings
from tests.regional.synthetic import uniform


@pytest.fixture(scope="module")
def clean():
    return uniform(frequencies=(2,))


def select(rows, **settings):
    return select_amplitudes(
        Table(rows.reset_index(drop=True), "t.csv"), AmplitudeSettings(**settings)
    )


def test_defaults_keep_all_sound_rows_and_leave_the_input_alone(clean):
    before = clean.copy()
    rows = select(clean, velocity=4).rows
    distance = np.hypot(clean["distance_km"], clean["event_depth_km"])
    np.testing.assert_allclose(rows["hypocentral_km"], distance)
    np.testing.assert_allclose(rows["travel_time_s"], distance / 4)
    pd.testing.assert_frame_equal(clean, before)


def test_each_fault_is_counted_under_its_own_reason(clean):
    one = clean.iloc[[0]]
    faults = {
        "duplicate": one,
        "repeat with another amplitude, merged by the median": one.assign(
            amplitude=one["amplitude"] * 100
        ),
        "amplitude is zero or missing": one.assign(amplitude=0.0),
        "distance contradicts the coordinates": one.assign(distance_km=one["distance_km"] + 50),
        "event has one station": one.assign(event_id="lone"),
        "station has too few events": one.assign(station="rare"),
        "station lies elsewhere in other rows": one.assign(station_lat=40.0, distance_km=np.nan),
        "event lies elsewhere in other rows": one.assign(event_lat=40.0, distance_km=np.nan),
        "no frequency": one.assign(frequency_hz=np.nan),
    }
    table = select(pd.concat([clean, *faults.values()]))
    assert table.rejected.sort_values("row")["reason"].tolist() == list(faults)
    assert len(table.rows) == len(clean)
    assert table.rows["amplitude"].iloc[0] == pytest.approx(10 * one["amplitude"].item())


def test_a_stated_distance_may_be_hypocentral(clean):
    deep = clean.assign(event_depth_km=100.0, distance_km=np.hypot(clean["distance_km"], 100))
    assert select(deep).rejected.empty


def test_the_rules_of_the_yunnan_study(clean):
    rows = clean.assign(snr=np.resize([5.0] * 9 + [1.0], len(clean)))
    table = select(
        rows,
        magnitude_range=(3.2, 4.2),
        max_depth_km=20,
        min_snr=1.5,
        max_distance_km=300,
        min_events=1,
    )
    expected = rows.query(
        "3.2 <= magnitude <= 4.2 and event_depth_km <= 20 and snr >= 1.5"
        " and distance_km**2 + event_depth_km**2 <= 300**2"
    )
    assert table.rows.index.tolist() == expected.index.tolist()
    assert len(count_reasons(table.rejected)) == 4
    assert len(table.rows) + len(table.rejected) == len(rows)


def test_periods_stand_in_for_bands(clean):
    rows = clean.drop(columns="frequency_hz").assign(period_s=np.resize([0.22, 0.3], len(clean)))
    assert set(select(rows).rows["frequency_hz"]) == {4.0}


def test_what_cannot_be_used_is_explained(clean):
    with pytest.raises(InputError, match=rf"t\.csv: no amplitude.*distance range \({len(clean)}\)"):
        select(clean, min_distance_km=5000)
    with pytest.raises(InputError, match="limit is set on snr"):
        select(clean, min_snr=2)
    with pytest.raises(InputError, match="mixes P, S"):
        select(clean.assign(phase=np.resize(["P", "S"], len(clean))))
    with pytest.raises(InputError, match="needs a frequency_hz column"):
        select(clean.drop(columns="frequency_hz"))
