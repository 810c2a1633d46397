"""The main tables: measured values joined to what is known of their records."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.measure.analyses.coda_statistics import sampling_depth_km
from qmap.measure.coda.settings import CodaSettings
from qmap.measure.records.record import Record
from qmap.measure.settings import TstarSettings

_DIGITS = 6
_LEADING = [
    "event_id", "event_time", "event_lon", "event_lat", "event_depth_km", "magnitude",
    "network", "station", "location", "channel", "station_lon", "station_lat", "distance_km",
    "phase", "method", "frequency_hz", "q", "q_error", "amplitude",
]  # fmt: skip


def significant(values: Any) -> FloatArray:
    """Round to six figures, beyond which the digits differ from one processor to the next.

    >>> significant([123.456789, 1.23456789e-9]).tolist()
    [123.457, 1.23457e-09]
    """
    values = np.asarray(values, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        places = _DIGITS - 1 - np.floor(np.log10(np.abs(values)))
    scale = 10.0 ** np.nan_to_num(places, nan=0, posinf=0, neginf=0).clip(0, 22)
    return np.asarray(np.where(places > 22, values, np.rint(values * scale) / scale))


def describe_records(records: list[Record]) -> pd.DataFrame:
    """Give a row for each record. A station code that two networks share gains its network."""
    networks = defaultdict(set)
    for record in records:
        networks[record.codes[1]].add(record.codes[0])
    events = [record.event for record in records]
    codes = [record.codes for record in records]
    return pd.DataFrame(
        {
            "event_id": [event.event_id for event in events],
            "event_time": pd.to_datetime(
                [round(event.time * 1e6) for event in events], unit="us", utc=True
            ),
            "event_lon": [event.lon for event in events],
            "event_lat": [event.lat for event in events],
            "event_depth_km": [event.depth_km for event in events],
            "magnitude": [event.magnitude for event in events],
            "network": [code[0] for code in codes],
            "station": [
                f"{net}.{name}" if len(networks[name]) > 1 else name for net, name, *_ in codes
            ],
            "location": [code[2] for code in codes],
            "station_lon": [record.position[0] for record in records],
            "station_lat": [record.position[1] for record in records],
            "distance_km": significant([record.distance_km for record in records]),
            "p_time_s": significant([record.arrivals.p_s for record in records]),
            "s_time_s": significant([record.arrivals.s_s for record in records]),
            "picks": ["P" * one.arrivals.p_picked + "S" * one.arrivals.s_picked for one in records],
        }
    )


def _joined(rows: pd.DataFrame, records: pd.DataFrame, **derived: Any) -> pd.DataFrame:
    """Put each row's record before it, with the columns that a map reads first."""
    unknown = np.where(rows["snr"].isna(), ";snr_unknown", "")
    flag = (rows["flag"] if "flag" in rows else pd.Series("", rows.index)) + unknown
    numbers = rows["record"].to_numpy(int)
    columns = {name: column.array.take(numbers) for name, column in records.items()}
    for name, values in {**rows, **derived, "flag": flag.str.lstrip(";")}.items():
        measured = name != "frequency_hz" and getattr(values, "dtype", None) == np.float64
        columns[name] = significant(values) if measured else values
    del columns["record"]
    order = [name for name in _LEADING if name in columns]
    order += [name for name in columns if name not in order and name != "flag"] + ["flag"]
    return pd.DataFrame({name: columns[name] for name in order}, copy=False)


def mean_of_components(rows: pd.DataFrame) -> pd.DataFrame:
    """Average the decay rates, which is to average 1/Q, over each record's components."""
    grouped = rows.groupby(["record", "frequency_hz"])
    means = grouped[list(rows.columns.drop(["record", "channel", "frequency_hz"]))].mean()
    squares = (rows["decay_error_per_s"] ** 2).groupby([rows["record"], rows["frequency_hz"]])
    return means.assign(
        channel=grouped["channel"].agg("+".join),
        decay_error_per_s=np.sqrt(squares.sum()) / squares.size(),
        leverage_s2=grouped["leverage_s2"].sum(),
    ).reset_index()


def coda_table(rows: pd.DataFrame, records: pd.DataFrame, settings: CodaSettings) -> pd.DataFrame:
    """Give the path table of coda Q."""
    q = -np.pi * rows["frequency_hz"] / rows["decay_per_s"]
    lapse = rows["window_start_s"] + rows["window_s"] / 2
    distance, depth = (
        records[name].to_numpy()[rows["record"].to_numpy(int)]
        for name in ("distance_km", "event_depth_km")
    )
    depth = np.nan_to_num(depth, nan=settings.default_depth)
    return _joined(
        rows,
        records,
        phase="coda",
        method=settings.model,
        q=q,
        q_error=-q * rows["decay_error_per_s"] / rows["decay_per_s"],
        lapse_s=lapse,
        spreading=settings.spreading if settings.model == "aki" else 1.0,
        sampling_depth_km=sampling_depth_km(lapse, distance, depth, settings.vs),
    )


def tstar_table(rows: pd.DataFrame, records: pd.DataFrame, settings: TstarSettings) -> pd.DataFrame:
    """Give the path table of t*."""
    times = records["p_time_s" if settings.phase == "P" else "s_time_s"].to_numpy()
    travel_time = times[rows["record"].to_numpy(int)]
    q = travel_time / rows["tstar_s"]
    return _joined(
        rows if settings.method == "slope" else rows.drop(columns="corner_bias_s"),
        records,
        phase=settings.phase,
        method=settings.method,
        q=q,
        q_error=q * rows["tstar_error_s"] / rows["tstar_s"],
        travel_time_s=travel_time,
    )


def amplitude_table(rows: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Give the amplitude table of S spectra."""
    return _joined(rows, records, phase="S")
