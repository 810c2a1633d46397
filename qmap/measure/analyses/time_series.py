"""Q through an earthquake sequence, and its scatter over clustered events on one path."""

import numpy as np
import pandas as pd

from qmap.core.arrays import IntArray
from qmap.geo.geodesy import to_cartesian

_LEAST_REPEATS = 3


def _present(paths: pd.DataFrame, *names: str) -> list[str]:
    return [name for name in names if name in paths]


def q_through_time(paths: pd.DataFrame, sigmas: float) -> pd.DataFrame:
    """Give each event's Q in each band, against the band about the mean of Li et al. (2011)."""
    keys = _present(paths, "frequency_hz", "event_time", "event_id")
    inverse = (1 / paths["q"]).groupby([paths[key] for key in keys])
    series = pd.DataFrame({"count": inverse.size(), "q": 1 / inverse.mean()}).reset_index()
    q = series["q"].groupby(series.get("frequency_hz", np.zeros(len(series))))
    mean, reach = q.transform("mean"), sigmas * q.transform("std")
    return series.assign(
        q_mean=mean,
        band_low=(mean - reach).clip(lower=0),
        band_high=mean + reach,
        outside=(series["q"] - mean).abs() > reach,
    )


def cluster_events(events: pd.DataFrame, radius_km: float, days: float) -> IntArray:
    """Number clusters: an event joins the first whose opening event is near in place and time.

    Measuring from that one event keeps a cluster from creeping along a fault.
    """
    place = to_cartesian(events["event_lon"], events["event_lat"])
    if "event_depth_km" in events:
        depth = events["event_depth_km"].fillna(events["event_depth_km"].median()).fillna(0)
        place = np.column_stack([place, depth])
    day = np.zeros(len(events))
    if "event_time" in events:
        day = ((events["event_time"] - events["event_time"].min()) / pd.Timedelta(days=1)).fillna(0)
    order = np.argsort(np.asarray(day), kind="stable")
    place, day = place[order], np.asarray(day)[order]
    cluster, count = np.zeros(len(events), int), 0
    for first, stop in enumerate(np.searchsorted(day, day + days, side="right")):
        if not cluster[first]:
            count += 1
            near = np.linalg.norm(place[first:stop] - place[first], axis=1) <= radius_km
            cluster[first:stop][near & (cluster[first:stop] == 0)] = count
    return cluster[np.argsort(order)]


def repeatability(paths: pd.DataFrame, radius_km: float, days: float) -> pd.DataFrame:
    """Give the scatter of Q wherever three or more events of a cluster reach one station.

    ``q_mean`` and ``q_sd`` are the plain mean and sample deviation, as Fu, Ge & Li give them.
    """
    identity = _present(paths, "event_id", "event_time", "event_lon", "event_lat", "event_depth_km")
    event = paths.groupby(identity, sort=False, dropna=False).ngroup().to_numpy()
    first_rows = np.unique(event, return_index=True)[1]
    cluster = cluster_events(paths[identity].iloc[first_rows], radius_km, days)[event]
    keys = ["cluster", "station", *_present(paths, "channel", "frequency_hz")]
    means = _present(paths, "event_lon", "event_lat", "distance_km", "q_error")
    firsts = _present(paths, "event_id", "event_time")
    table = (
        paths[[*keys[1:], *means, *firsts, "q"]]
        .assign(cluster=cluster, event=event, inverse=1 / paths["q"])
        .groupby(keys)
        .agg(
            **{f"first_{name}": (name, "first") for name in firsts},
            **{name: (name, "mean") for name in means},
            count=("event", "nunique"),
            q=("inverse", "mean"),
            q_mean=("q", "mean"),
            q_sd=("q", "std"),
        )
        .rename(columns={"q_error": "mean_q_error"})
    )
    table = table[table["count"] >= _LEAST_REPEATS].reset_index()
    return table.assign(q=1 / table["q"], relative_sd=table["q_sd"] / table["q_mean"])
