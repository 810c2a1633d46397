"""Station bias (station ML minus the network mean), its corrections, and what they gain."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from qmap.fitting.network import number_groups
from qmap.fitting.robust import fit_robustly
from qmap.fitting.terms import network_terms
from qmap.fitting.two_way import TermModel

_FOLDS = 5
#: The Yunnan study's classes of network magnitude, with one more at each end.
_CLASSES = {"below 2": -np.inf, "2 to 3": 2, "3 to 5": 3, "above 5": np.nextafter(5, 6)}


def with_bias(rows: pd.DataFrame) -> pd.DataFrame:
    """Add each event's mean of station magnitudes, and each reading's departure from it.

    bias = station ML - network ML, in magnitude units, so a station that reads low has a
    negative bias and a positive correction.
    """
    mean = rows.groupby("event_id")["station_magnitude"].transform("mean").round(10)
    return rows.assign(network_magnitude=mean, bias=rows["station_magnitude"] - mean)


def station_table(rows: pd.DataFrame, min_readings: int, joint: bool) -> pd.DataFrame:
    """Give each station's mean bias, its term in a joint fit, and the correction from either.

    The mean bias also reflects which other stations shared its events; the term does not.
    """
    model = TermModel(*network_terms(rows))
    terms = fit_robustly(model, rows["station_magnitude"].to_numpy(float)).terms
    table = _mean_bias(rows, ["station"]).assign(station_term=terms.station)
    correction = -table["station_term" if joint else "bias"]
    table.insert(1, "correction", correction.where(table["count"] >= min_readings))
    places = rows.groupby("station")[["station_lon", "station_lat"]].first()
    return table.assign(network_part=model.station_part + 1).join(places, on="station")


def bias_table(rows: pd.DataFrame, min_readings: int) -> pd.DataFrame:
    """Give the mean bias by station and source region, blank where the readings are too few."""
    table = _mean_bias(rows, ["station", "region"])
    table.loc[table["count"] < min_readings, ["bias", "bias_sd", "bias_error"]] = np.nan
    return table.assign(correction=-table["bias"])


def _mean_bias(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    means = rows.groupby(keys)["bias"].agg(
        count="size", bias="mean", bias_sd="std", bias_error="sem"
    )
    return means.reset_index()


def corrections(
    rows: pd.DataFrame, learnt_from: pd.DataFrame, min_readings: int, joint: bool
) -> pd.DataFrame:
    """Give each row the corrections that other rows, or the same ones, lead to.

    A blank cell falls back to the station's correction, and a blank station to none.
    """
    stations = station_table(learnt_from, min_readings, joint).set_index("station")["correction"]
    cells = bias_table(learnt_from, min_readings).set_index(["station", "region"])["correction"]
    by_station = rows["station"].map(stations).fillna(0)
    by_cell = rows[["station", "region"]].join(cells, on=["station", "region"])["correction"]
    table = pd.DataFrame({"none": 0.0, "station": by_station})
    if rows["region"].nunique() > 1:
        table["station and region"] = by_cell.fillna(by_station)
    return table


def scatter_table(
    rows: pd.DataFrame, correct: Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame]
) -> pd.DataFrame:
    """Give the scatter about the network mean, by magnitude, before and after correction.

    Corrections always flatter the readings that made them, so ``held_out_sd`` corrects each
    fifth of the events from the other four.

    sd = sqrt(sum(bias^2) / (readings - events)), in magnitude units.
    """
    fitted = correct(rows, rows)
    held_out = pd.DataFrame(np.nan, fitted.index, fitted.columns)
    fold = number_groups(rows, "event_id") % _FOLDS
    for number in np.unique(fold) if fold.any() else ():
        held_out.loc[fold == number] = correct(rows, rows[fold != number])[fold == number]
    size = pd.cut(rows["network_magnitude"], [*_CLASSES.values(), np.inf], False, list(_CLASSES))
    classes = {"all": size.notna()} | {name: size == name for name in _CLASSES}
    return pd.DataFrame(
        {"magnitudes": name, "correction": kind}
        | _scatter(rows[members], fitted.loc[members, kind])
        | {"held_out_sd": _scatter(rows[members], held_out.loc[members, kind])["sd"]}
        for name, members in classes.items()
        if members.any()
        for kind in fitted
    )


def _scatter(rows: pd.DataFrame, correction: pd.Series) -> dict[str, float]:
    corrected = rows["station_magnitude"] + correction
    bias = (corrected - corrected.groupby(rows["event_id"]).transform("mean")).round(10)
    events = rows["event_id"].nunique()
    return {
        "events": events,
        "readings": len(rows),
        "sd": float(np.sqrt((bias**2).sum(skipna=False) / (len(rows) - events))),
        "within_0.3": float((bias.abs() <= 0.3).mean()),
        "within_0.6": float((bias.abs() <= 0.6).mean()),
    }


def event_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each event's network mean and scatter, before and after the station corrections."""
    events = rows.groupby("event_id", sort=False)
    stated = ["event_time", "event_lon", "event_lat", "event_depth_km", "region", "magnitude"]
    found = events.agg(
        network_magnitude=("network_magnitude", "first"),
        sd=("station_magnitude", "std"),
        corrected_magnitude=("corrected_magnitude", "mean"),
        corrected_sd=("corrected_magnitude", "std"),
        stations=("station", "size"),
    )
    return events[list(rows.filter(stated))].first().join(found).reset_index()
