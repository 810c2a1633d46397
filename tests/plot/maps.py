"""Maps for the report's tests, each built once."""

from dataclasses import replace
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import qmap
from tests import synthetic

AWKWARD_NAMES = [
    r"$\bad{ & $5",
    "<script>alert(1)</script>",
    "{{ 7 * 7 }} {name}",
    "海原断裂带",
    "Very-long-" * 30,
]
LONG_TITLE = "<b>Q</b> of the $x$ arc {0}, and a title that goes on and on. " * 6


def paths_in(west, east, south, north, count, contrast):
    """Short paths, with Q higher by ``contrast`` in the east half than in the west."""
    random = np.random.default_rng(1)
    events = random.uniform([west, south], [east, north], (count // 6, 2))
    stations = random.uniform([west, south], [east, north], (40, 2))
    event = np.repeat(np.arange(len(events)), 6)
    station = np.argsort(((events[:, None] - stations) ** 2).sum(axis=2), axis=1)[:, 2:8].ravel()
    start, end = events[event], stations[station]
    eastern = (np.linspace(start[:, 0], end[:, 0], 50) > (west + east) / 2).mean(axis=0)
    q = random.lognormal(0, 0.03, len(event)) / (eastern / (200 * contrast) + (1 - eastern) / 200)
    return pd.DataFrame(
        {
            "event_id": event,
            "event_lon": (start[:, 0] + 180) % 360 - 180,
            "event_lat": start[:, 1],
            "station": [f"{AWKWARD_NAMES[one % 5]}{one}" for one in station],
            "station_lon": (end[:, 0] + 180) % 360 - 180,
            "station_lat": end[:, 1],
            "q": q,
        }
    )


@cache
def bundled(name, language="en"):
    return qmap.build_map(name, language=language)


@cache
def crowded():
    """Across 180 in the south, with far too much of everything and names that look like code."""
    random = np.random.default_rng(2)
    lon, lat = random.uniform([176, -44], [184, -38], (20_000, 2)).T
    catalog = pd.DataFrame(
        {
            "lon": (lon + 180) % 360 - 180,
            "lat": lat,
            "magnitude": np.minimum(3 + random.exponential(0.5, len(lon)), 8.4).round(1),
            "year": random.integers(1700, 2020, len(lon)),
            "place": random.choice(AWKWARD_NAMES, len(lon)),
        }
    )
    starts = random.uniform([176.5, -44], [179.2, -38], (1000, 1, 2))
    starts[::2, :, 0] *= -1
    traces = shapely.linestrings(starts + np.cumsum(random.uniform(-0.1, 0.18, (1000, 4, 2)), 1))
    names = [f"{AWKWARD_NAMES[one % 5]}{one % 40}" for one in range(1000)]
    paths = paths_in(176, 184, -44, -38, 3600, contrast=3)
    paths.loc[:4, "q"] = -1
    return qmap.build_map(
        paths,
        catalog=catalog,
        faults=gpd.GeoDataFrame({"name": names}, geometry=traces, crs=4326),
        thresholds=(300, 400),
        cell=0.25,
        title=LONG_TITLE,
        notes=[f"Note {one} on {name}. " * 3 for one, name in enumerate(AWKWARD_NAMES * 4)],
    )


@cache
def uniform():
    """A small area in the far north, with one Q and nothing to overlay."""
    return qmap.build_map(paths_in(14, 18, 78, 78.8, 240, contrast=1))


@cache
def blocks():
    """Low Q beside high, through station and distance effects; its stretches differ in grade."""
    rng = np.random.default_rng(1)
    paths = synthetic.network(rng, 90, 22, 700)
    paths = synthetic.observe(rng, paths, synthetic.blocks(high=750), 0.2, 0.08)
    return qmap.build_map(synthetic.with_effects(rng, paths, 0.2, 0.3))


def regraded(source, grade):
    """Give a map's zones and boundaries one grade."""
    layers = {name: source.layers[name].assign(support=grade) for name in ("zones", "boundaries")}
    return replace(source, layers={**source.layers, **layers})


MAPS = {
    "blocks": blocks,
    "gansu": lambda: bundled("gansu"),
    "gansu-published zh": lambda: bundled("gansu-published", "zh"),
    "yunnan zh": lambda: bundled("yunnan", "zh"),
    "crowded": crowded,
    "uniform": uniform,
}
