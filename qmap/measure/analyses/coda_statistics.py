"""What a table of coda Q says as a whole: band means, laws, the source factor, sampling depth."""

from dataclasses import asdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qmap.core.arrays import FloatArray, IntArray
from qmap.fitting.laws import fit_law

LAW_COLUMNS = ["q0", "eta", "q0_error", "eta_error", "min_hz", "max_hz"]


def sampling_depth_km(
    lapse_s: ArrayLike, distance_km: ArrayLike, depth_km: ArrayLike, velocity_km_s: float
) -> FloatArray:
    """Give the deepest point of the scattering ellipsoid, whose foci are source and station.

    >>> float(sampling_depth_km(20, distance_km=60, depth_km=10, velocity_km_s=5))
    45.0
    """
    squared = (np.multiply(lapse_s, velocity_km_s) ** 2 - np.square(distance_km)) / 4
    return np.asarray(np.divide(depth_km, 2) + np.sqrt(np.where(squared > 0, squared, np.nan)))


def mean_inverse(
    inverse_q: FloatArray, weights: FloatArray, clusters: IntArray
) -> tuple[float, float]:
    """Give Q from the weighted mean of 1/Q, and an error that treats each cluster as one draw."""
    mean = np.average(inverse_q, weights=weights)
    clusters = np.unique(clusters, return_inverse=True)[1]
    if clusters.max() == 0:
        clusters = np.arange(len(inverse_q))
    residuals = np.bincount(clusters, weights * (inverse_q - mean)) / weights.sum()
    count = len(residuals)
    error = np.sqrt((residuals**2).sum() * count / (count - 1)) if count > 1 else np.nan
    return float(1 / mean), float(error / mean**2)


def band_table(paths: pd.DataFrame) -> pd.DataFrame:
    """Summarise each band. ``q`` is from the mean of 1/Q; ``q_mean`` is the papers' plain mean.

    ``q_joint`` is one slope through all records, each with its own intercept. Least squares makes
    that the mean of their slopes, weighted by the spread of their times, ``leverage_s2``.
    """
    events = pd.factorize(paths["event_id"])[0] if "event_id" in paths else np.arange(len(paths))
    rows = []
    for frequency, members in sorted(paths.groupby("frequency_hz").indices.items()):
        q = paths["q"].iloc[members]
        inverse = 1 / q.to_numpy(float)
        row = {"frequency_hz": frequency, "count": len(q)}
        row["q"], row["q_error"] = mean_inverse(inverse, np.ones(len(q)), events[members])
        if "leverage_s2" in paths:
            leverage = paths["leverage_s2"].to_numpy(float)[members]
            row["q_joint"], row["q_joint_error"] = mean_inverse(inverse, leverage, events[members])
        row |= {"q_mean": q.mean(), "q_sd": q.std(), "q_min": q.min(), "q_max": q.max()}
        for name in ("decay_per_s", "ln_source_factor", "lapse_s", "sampling_depth_km"):
            if name in paths:
                row[name] = paths[name].iloc[members].mean()
        rows.append(row)
    return pd.DataFrame(rows)


def set_laws(bands: pd.DataFrame) -> pd.DataFrame:
    """Fit Q0 f^eta to each kind of band average; ``arithmetic`` is unweighted, as in the papers."""
    kinds = {"mean of 1/Q": "q", "joint slope": "q_joint", "arithmetic": "q_mean"}
    laws = {
        kind: fit_law(bands["frequency_hz"], bands[name], bands.get(f"{name}_error"))
        for kind, name in kinds.items()
        if name in bands
    }
    rows = [{"average": kind, **asdict(law)} for kind, law in laws.items() if law]
    return pd.DataFrame(rows, columns=["average", *LAW_COLUMNS])


def group_laws(values: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Fit Q0 f^eta to every group that spans two bands, all at once.

    Values are weighted by ``q_error`` where the whole group has it, and errors grow with any
    scatter that it does not explain.
    """
    grouped = values.groupby(keys, sort=False, dropna=False)
    group, table = grouped.ngroup().to_numpy(), grouped["frequency_hz"].agg(["min", "max", "size"])
    q = values["q"].to_numpy(float)
    x, y = np.log(values["frequency_hz"].to_numpy(float)), np.log(q)
    error = values["q_error"].to_numpy(float) / q if "q_error" in values else np.zeros(len(q))
    known = np.bincount(group, ~(error > 0)) == 0
    weight = np.where(known[group], error, 1) ** -2

    def total(term: FloatArray | float) -> FloatArray:
        return np.asarray(np.bincount(group, weight * term), float)

    mean_x, mean_y = total(x) / total(1), total(y) / total(1)
    x, y = x - mean_x[group], y - mean_y[group]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        eta = total(x * y) / total(x * x)
        freedom = np.where(table["size"] > 2, table["size"] - 2, np.nan)
        scale = total((y - eta[group] * x) ** 2) / freedom
        scale = np.where(known, np.fmax(scale, 1), scale)
        q0 = np.exp(mean_y - eta * mean_x)
        laws = table.assign(
            q0=q0,
            eta=eta,
            q0_error=q0 * np.sqrt(scale * (1 / total(1) + mean_x**2 / total(x * x))),
            eta_error=np.sqrt(scale / total(x * x)),
        )
    laws = laws.rename(columns={"min": "min_hz", "max": "max_hz", "size": "bands"})
    return laws.loc[laws["max_hz"] > laws["min_hz"], [*LAW_COLUMNS, "bands"]].reset_index()


def station_laws(paths: pd.DataFrame) -> pd.DataFrame:
    """Fit Q0 f^eta to each station's means of 1/Q."""
    inverse = (1 / paths["q"]).groupby([paths["station"], paths["frequency_hz"]])
    mean, count = inverse.mean(), inverse.size()
    # A band's own scatter is unsteady with few records, so the station's is pooled.
    variance = (inverse.var() / mean**2).groupby("station").transform("mean")
    means = pd.DataFrame({"q": 1 / mean, "q_error": np.sqrt(variance / count) / mean})
    laws = group_laws(means.reset_index(), ["station"])
    return laws.assign(values=laws["station"].map(count.groupby("station").sum()))


def source_factor_fits(paths: pd.DataFrame, bands: pd.DataFrame) -> pd.DataFrame:
    """Fit ln A0 to magnitude in each band, and its band means to frequency.

    Each channel has its own intercept, which takes up its gain and site; their mean is given.
    """
    rows = []
    if "magnitude" in paths:
        keys = [name for name in ("station", "channel") if name in paths]
        channels = paths.groupby(keys).ngroup().to_numpy() if keys else np.zeros(len(paths), int)
        x, y = (paths[name].to_numpy(float) for name in ("magnitude", "ln_source_factor"))
        for frequency, members in sorted(paths.groupby("frequency_hz").indices.items()):
            line = _line(x[members], y[members], channels[members])
            rows.append({"against": "magnitude", "frequency_hz": frequency} | line)
    x, y = (bands[name].to_numpy(float) for name in ("frequency_hz", "ln_source_factor"))
    rows.append({"against": "frequency"} | _line(x, y, np.zeros(len(x), int)))
    columns = ["against", "frequency_hz", "slope", "slope_error", "intercept", "count"]
    return pd.DataFrame([row for row in rows if "slope" in row], columns=columns)


def _line(x: FloatArray, y: FloatArray, groups: IntArray) -> dict[str, float]:
    known = np.isfinite(x) & np.isfinite(y)
    x, y, groups = x[known], y[known], np.unique(groups[known], return_inverse=True)[1]
    sizes = np.bincount(groups)
    dx, dy = (one - (np.bincount(groups, one) / sizes)[groups] for one in (x, y))
    leverage, freedom = (dx * dx).sum(), len(x) - len(sizes) - 1
    if leverage < 1e-12:
        return {}
    slope = (dx * dy).sum() / leverage
    error = np.sqrt(((dy - slope * dx) ** 2).sum() / freedom / leverage) if freedom else np.nan
    intercept = y.mean() - slope * x.mean()
    return {"slope": slope, "slope_error": error, "intercept": intercept, "count": len(x)}


def window_table(sums: pd.DataFrame) -> pd.DataFrame:
    """Give Q against window length from sums of decay rates.

    Fewer records reach the long windows, so ``q_shortest`` gives the Q of the same records in the
    shortest: compare with that to see the effect of length alone.
    """
    total = sums.groupby(["frequency_hz", "window_s"]).sum().reset_index()
    total = total[(total["decay"] < 0) & (total["count"] > 0)].reset_index(drop=True)
    count, scale = total["count"], -np.pi * total["frequency_hz"]
    decay = total["decay"] / count
    variance = (total["decay_squared"] / count - decay**2).clip(lower=0) / (count - 1)
    return total[["frequency_hz", "window_s", "count"]].assign(
        lapse_s=total["start_s"] / count + total["window_s"] / 2,
        q=scale / decay,
        q_error=-scale * np.sqrt(variance.where(count > 1)) / decay**2,
        q_shortest=(scale * count / total["first_decay"]).where(total["first_decay"] < 0),
    )
