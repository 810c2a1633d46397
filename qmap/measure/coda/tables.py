"""The path table of coda Q."""

import numpy as np
import pandas as pd

from qmap.core.flags import doubts, join_flags
from qmap.measure.analyses.coda_statistics import sampling_depth_km
from qmap.measure.coda.settings import CodaSettings
from qmap.measure.tables import with_records


def mean_of_components(rows: pd.DataFrame) -> pd.DataFrame:
    """Average the decay rates, which is to average 1/Q, over each record's components.

    Doubtful components count only where there are no others.
    """
    doubtful = pd.Series(doubts(rows["flag"]) != "", rows.index)
    rows = rows[
        ~doubtful | doubtful.groupby([rows["record"], rows["frequency_hz"]]).transform("all")
    ]
    grouped = rows.groupby(["record", "frequency_hz"])
    means = grouped[list(rows.columns.drop(["record", "channel", "frequency_hz", "flag"]))].mean()
    squares = (rows["decay_error_per_s"] ** 2).groupby([rows["record"], rows["frequency_hz"]])
    return means.assign(
        flag=grouped["flag"].agg(join_flags),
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
    return with_records(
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
