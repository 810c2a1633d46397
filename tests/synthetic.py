"""Path tables made from known fields of Q, with pyproj alone and none of qmap's code."""

import numpy as np
import pandas as pd
from pyproj import Geod

GEOD = Geod(ellps="WGS84")


def network(rng, events=150, stations=25, paths=1500, west=100.0, south=30.0, size=5.0):
    """Paths of a clustered network: most events in a few swarms, stations thickest mid-way."""
    swarms = rng.uniform(0.1, 0.9, (8, 2))
    sources = swarms[rng.integers(8, size=events)] + rng.normal(0, 0.05, (events, 2))
    sources[: events // 4] = rng.uniform(0, 1, (events // 4, 2))
    sites = rng.beta(1.5, 1.5, (stations, 2))
    event, station = np.divmod(rng.choice(events * stations, paths, replace=False), stations)
    sources, sites = (np.clip(one, 0, 1) * size + [west, south] for one in (sources, sites))
    return pd.DataFrame(
        {
            "event_id": [f"E{one}" for one in event],
            "station": [f"S{one}" for one in station],
            "event_lon": (sources[event, 0] + 180) % 360 - 180,
            "event_lat": sources[event, 1],
            "station_lon": (sites[station, 0] + 180) % 360 - 180,
            "station_lat": sites[station, 1],
        }
    )


def path_q(paths, field, steps=200):
    """Give each path's Q, by averaging 1/Q over points along its geodesic, and its length."""
    lon, lat = paths["event_lon"].to_numpy(), paths["event_lat"].to_numpy()
    ends = paths["station_lon"].to_numpy(), paths["station_lat"].to_numpy()
    azimuth, _, metres = GEOD.inv(lon, lat, *ends)
    along = (np.arange(steps) + 0.5) / steps
    total = sum(1 / field(*GEOD.fwd(lon, lat, azimuth, metres * one)[:2]) for one in along)
    return steps / total, metres / 1000


def by_group(rng, labels, sd):
    """Draw one normal value for each distinct label."""
    codes, names = pd.factorize(labels)
    return rng.normal(0, sd, len(names))[codes]


def observe(rng, paths, field, noise=0.1, shared=0.0, outliers=0.0):
    """Add the column q, with errors of each path, of each event, and gross ones."""
    error = rng.normal(0, noise, len(paths)) + by_group(rng, paths["event_id"], shared)
    gross = rng.choice([-1, 1], len(paths)) * rng.uniform(np.log(3), np.log(10), len(paths))
    error += gross * (rng.random(len(paths)) < outliers)
    return paths.assign(q=path_q(paths, field)[0] * np.exp(error))


def with_effects(rng, table, station=0.0, distance=0.0):
    """Give each station a bias in ln Q, and let Q grow as a power of distance over the median."""
    km = path_q(table, uniform(), 1)[1]
    factor = np.exp(by_group(rng, table["station"], station)) * (km / np.median(km)) ** distance
    return table.assign(q=table["q"] * factor)


def as_coda(rng, table, exponent):
    """Measure each path 15 to 45 s after twice its S time; Q grows as a power of that lapse."""
    lapse_s = (
        2 * path_q(table, uniform(), 1)[1] / 3.5 + 15 + by_group(rng, table["station"], 10) % 30
    )
    q = table["q"] * (lapse_s / np.median(lapse_s)) ** exponent
    return table.assign(q=q, phase="coda", lapse_s=lapse_s)


def blocks(west=100.0, south=30.0, size=5.0, high=700.0):
    """Q of 400, with a block of 200 beside a high one, and a smaller one of 220."""

    def field(lon, lat):
        x, y = (np.asarray(lon) - west) % 360 / size, (np.asarray(lat) - south) / size
        tall = (y > 0.15) & (y < 0.6)
        q = np.where(tall & (x > 0.15) & (x < 0.5), 200.0, 400.0)
        q = np.where(tall & (x >= 0.5) & (x < 0.85), high, q)
        return np.where((y > 0.68) & (y < 0.9) & (x > 0.4) & (x < 0.7), 220.0, q)

    return field


def waves(rng, wavelength=3.0, sd=0.3):
    """A smooth random field: a sum of plane waves of about this wavelength in degrees."""
    numbers = rng.normal(0, 2 * np.pi / wavelength / np.sqrt(2), (2, 40))
    phases = rng.uniform(0, 2 * np.pi, 40)

    def field(lon, lat):
        angle = np.multiply.outer(lon, numbers[0]) + np.multiply.outer(lat, numbers[1]) + phases
        return 400 * np.exp(sd * np.sqrt(2 / 40) * np.cos(angle).sum(axis=-1))

    return field


def uniform(q=400.0):
    return lambda lon, lat: np.full(np.shape(lon), q)
