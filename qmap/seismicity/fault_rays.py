"""Q of rays that run along a fault, against rays from the same events that do not."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import special
from scipy.spatial import KDTree

from qmap.core.arrays import FloatArray, IntArray
from qmap.geo.geodesy import to_cartesian, to_geographic
from qmap.seismicity.line_samples import cut_into_steps

#: A ray follows a fault where it is in the corridor and within this angle of the strike.
MOST_ANGLE_DEGREES = 30.0
#: Shares of a ray's length that follow faults: at least the first is along, at most the second off.
ALONG_SHARE = 0.6
OFF_SHARE = 0.3
SAMPLES_A_RAY = 20
#: Of more rays than this, an evenly spread choice of whole events is examined.
MOST_RAYS = 30_000
FEWEST_EVENTS = 3
PAIR_COLUMNS = [
    "event_id",
    "fault",
    "rays_along",
    "rays_off",
    "q_along",
    "q_off",
    "ratio",
    "distance_along_km",
    "distance_off_km",
]


def examine_rays(rays: gpd.GeoDataFrame, faults: gpd.GeoSeries, corridor_km: float) -> pd.DataFrame:
    """Give rays the ``share`` of their length that follows faults, and the ``fault`` most followed.

    ``faults`` are indexed by name. Rays with no Q, or alone in their event, are left out.
    """
    if rays.empty or faults.empty:
        return pd.DataFrame(columns=["event_id", "q", "distance_km", "share", "fault"])
    rays = rays.loc[rays["q"] > 0, ["event_id", "q", "distance_km", "geometry"]]
    rays = _whole_events(rays.assign(event_id=_event_names(rays)))
    followed = _followed_lines(*_ends(rays), faults, corridor_km)
    codes, names = pd.factorize(faults.index)
    return pd.DataFrame(rays.drop(columns="geometry")).assign(
        share=(followed >= 0).mean(axis=1),
        fault=names[_commonest(np.where(followed >= 0, codes[followed], -1))],
    )


def pair_rays(examined: pd.DataFrame) -> pd.DataFrame:
    """For each event and fault, set the rays along it against the event's rays off all faults."""
    rays = examined.assign(inverse_q=1 / examined["q"])

    def average(chosen: pd.DataFrame, keys: list[str], side: str) -> pd.DataFrame:
        groups = chosen.groupby(keys)
        columns = {
            f"rays_{side}": groups.size(),
            f"q_{side}": 1 / groups["inverse_q"].mean(),
            f"distance_{side}_km": groups["distance_km"].mean(),
        }
        return pd.DataFrame(columns).reset_index()

    along = average(rays[rays["share"] >= ALONG_SHARE], ["event_id", "fault"], "along")
    pairs = along.merge(average(rays[rays["share"] <= OFF_SHARE], ["event_id"], "off"))
    return pairs.assign(ratio=pairs["q_along"] / pairs["q_off"])[PAIR_COLUMNS]


def compare_pairs(pairs: pd.DataFrame) -> dict[str, Any]:
    """Average pairs, each event counting once.

    Each Q is a mean of 1/Q. The ratio is the geometric mean of the events' ratios, with Student's
    90% interval and two-sided p-value.
    """
    weighted = pairs.assign(attenuation=pairs["rays_along"] / pairs["q_along"]).groupby("event_id")
    q_along = (weighted["rays_along"].sum() / weighted["attenuation"].sum()).to_numpy(float)
    q_off = weighted["q_off"].first().to_numpy(float)
    log_ratio = np.log(q_along / q_off)
    count = len(log_ratio)
    result = {
        "events": count,
        "rays_along": int(pairs["rays_along"].sum()),
        "rays_off": int(weighted["rays_off"].first().sum()),
        **dict.fromkeys(["q_along", "q_off", "ratio", "ratio_low", "ratio_high"], np.nan),
        "p_value": np.nan,
    }
    if count:
        result["q_along"], result["q_off"] = 1 / np.mean(1 / q_along), 1 / np.mean(1 / q_off)
        result["ratio"] = np.exp(log_ratio.mean())
    if count >= FEWEST_EVENTS:
        error = max(log_ratio.std(ddof=1) / np.sqrt(count), 1e-9)
        half = special.stdtrit(count - 1, 0.95) * error
        result["ratio_low"], result["ratio_high"] = result["ratio"] * np.exp([-half, half])
        result["p_value"] = 2 * special.stdtr(count - 1, -abs(log_ratio.mean()) / error)
    return result


def compare_by_fault(pairs: pd.DataFrame) -> pd.DataFrame:
    """Give :func:`compare_pairs` for each fault, those with the most events first."""
    rows = [{"fault": fault, **compare_pairs(own)} for fault, own in pairs.groupby("fault")]
    return pd.DataFrame(sorted(rows, key=lambda row: -row["events"]))


def _ends(rays: gpd.GeoDataFrame) -> tuple[FloatArray, FloatArray]:
    lines = rays.geometry.to_numpy()
    vertices, counts = shapely.get_coordinates(lines), shapely.get_num_coordinates(lines)
    stops = np.cumsum(counts)
    return vertices[stops - counts], vertices[stops - 1]


def _event_names(rays: gpd.GeoDataFrame) -> pd.Series:
    """Name an event that has no identifier after its epicentre."""
    names = rays["event_id"].fillna("").astype(str)
    blank = (names == "").to_numpy()
    if blank.any():
        codes, places = pd.factorize(_ends(rays[blank])[0] @ [1, 1j])
        spelled = np.array([f"{place.real:.4f} {place.imag:.4f}" for place in places.tolist()])
        names[blank] = spelled[codes]
    return names


def _whole_events(rays: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    event = pd.factorize(rays["event_id"], sort=True)[0]
    sizes = np.bincount(event)
    shared = np.flatnonzero(sizes > 1)
    stride = max(int(np.ceil(sizes[shared].sum() / MOST_RAYS)), 1)
    return rays[np.isin(event, shared[::stride])]


def _followed_lines(
    start: FloatArray, end: FloatArray, faults: gpd.GeoSeries, corridor_km: float
) -> IntArray:
    """Give the line that each sample of each ray follows, or -1."""
    steps = cut_into_steps(faults.to_numpy(), corridor_km / 4)
    source = to_cartesian(*start.T)
    chord = to_cartesian(*end.T) - source
    fractions = (np.arange(SAMPLES_A_RAY) + 0.5) / SAMPLES_A_RAY
    samples = to_cartesian(*to_geographic(source[:, None] + fractions[:, None] * chord[:, None]))
    distance, nearest = KDTree(steps.middle).query(samples, distance_upper_bound=corridor_km)
    ray, sample = np.nonzero(np.isfinite(distance))
    step = nearest[ray, sample]
    along_strike = np.abs(np.einsum("ij,ij->i", steps.direction[step], chord[ray]))
    least = np.cos(np.radians(MOST_ANGLE_DEGREES)) * np.linalg.norm(chord, axis=1)
    followed = np.full(distance.shape, -1)
    followed[ray, sample] = np.where(along_strike > least[ray], steps.line[step], -1)
    return followed


def _commonest(codes: IntArray) -> IntArray:
    """Give each row's most frequent value other than -1, where it has one."""
    votes = (codes[:, :, None] == codes[:, None, :]).sum(axis=2) * (codes >= 0)
    return np.asarray(codes[np.arange(len(codes)), votes.argmax(axis=1)])
