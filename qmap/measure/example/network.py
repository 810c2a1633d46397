"""A synthetic network over two blocks of known Q, for trying qmap without records."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qmap.core.arrays import FloatArray, IntArray
from qmap.geo.geodesy import distance_km
from qmap.read.event import Event, Pick, epoch_seconds

RATE_HZ, BEFORE_S, AFTER_S = 50.0, 30.0, 90.0
NETWORK = "SY"
#: Counts for each m/s, flat above the 20 s period of these poles.
SENSITIVITY, POLES = 1e9, (-0.222 + 0.222j, -0.222 - 0.222j)
#: The blocks meet on this meridian. Q is given west, then east; S and coda are Q0 f^ETA.
DIVIDE_LON, P_Q, S_Q0, ETA = 102.0, (220.0, 700.0), (90.0, 270.0), 0.7
VP, VS = 6.0, 3.5
WEST, EAST, SOUTH, NORTH = 100.5, 103.5, 24.4, 25.8
_FARTHEST_KM = 130.0
_CODA_PATH_KM = 65 * VS
_NOISE_COUNTS = 4.0
_LAPSE = np.arange(-BEFORE_S, AFTER_S, 1 / RATE_HZ)
_HZ = np.fft.rfftfreq(len(_LAPSE), 1 / RATE_HZ)
_CODA_HZ = np.geomspace(0.6, 24, 14)
_CODA_BANDS = np.array([np.interp(_HZ, _CODA_HZ, row) for row in np.eye(len(_CODA_HZ))])


@dataclass(frozen=True)
class Station:
    """A site, which amplifies all frequencies alike."""

    code: str
    lon: float
    lat: float
    amplification: float


def make_stations(rng: np.random.Generator) -> list[Station]:
    """Scatter 24 stations about a regular grid."""
    grid = np.meshgrid(np.linspace(WEST, EAST, 6), np.linspace(SOUTH, NORTH, 4))
    places = (np.reshape(grid, (2, -1)).T + rng.uniform(-0.1, 0.1, (24, 2))).round(3).tolist()
    return [
        Station(f"SYN{number:02d}", lon, lat, rng.lognormal(0, 0.25))
        for number, (lon, lat) in enumerate(places, 1)
    ]


def make_events(
    count: int, stations: list[Station], rng: np.random.Generator
) -> Iterator[tuple[Event, dict[str, IntArray]]]:
    """Give earthquakes with their picks, and the counts of each ``STATION.CHANNEL``."""
    time = epoch_seconds("2020-01-01")
    for number in range(1, count + 1):
        time += round(rng.uniform(1, 9) * 86400)
        lon, lat, depth, magnitude = (
            rng.uniform((WEST, SOUTH, 5, 3), (EAST, NORTH, 18, 4)).round(2).tolist()
        )
        picks, traces = [], {}
        for station in stations:
            distance = float(np.hypot(distance_km(lon, lat, station.lon, station.lat), depth))
            if distance > _FARTHEST_KM:
                continue
            picks += [
                Pick(NETWORK, station.code, phase, time + round(distance / speed, 2))
                for phase, speed in (("P", VP), ("S", VS))
            ]
            west = _western_shares(lon, lat, station)
            for component in "ZNE":
                motion = _ground_velocity(magnitude, distance, west, component == "Z", rng)
                traces[f"{station.code}.BH{component}"] = _counts(
                    motion * station.amplification, rng
                )
        yield (
            Event(f"synthetic-{number:03d}", time, lon, lat, depth, magnitude, tuple(picks)),
            traces,
        )


def _western_shares(lon: float, lat: float, station: Station) -> tuple[float, float]:
    """Give the western block's share of the ray, and of the ellipse that the coda samples.

    Scattered waves crowd about the two ends, and thin out towards the rim.
    """
    across = np.linspace(-1, 1, 40) * _CODA_PATH_KM / 2 / 95  # in degrees, with room to spare
    x, y = np.meshgrid((lon + station.lon) / 2 + across, (lat + station.lat) / 2 + across)
    out, back = distance_km(lon, lat, x, y) + 3, distance_km(x, y, station.lon, station.lat) + 3
    density = (1 / out + 1 / back) * np.maximum(_CODA_PATH_KM - out - back, 0)
    ray = np.linspace(lon, station.lon, 200)
    return float(np.mean(ray < DIVIDE_LON)), float(np.average(x < DIVIDE_LON, weights=density))


def _path_q(blocks: tuple[float, float], west_share: float) -> float:
    return 1 / (west_share / blocks[0] + (1 - west_share) / blocks[1])


def _ground_velocity(
    magnitude: float,
    distance: float,
    west: tuple[float, float],
    vertical: bool,
    rng: np.random.Generator,
) -> FloatArray:
    """Add Brune pulses for P and S to a coda that decays as single backscattering does."""
    corner_hz = 8 * 10 ** (-0.4 * (magnitude - 3))
    level = 10 ** (1.3 * magnitude - 8.7) / min(distance, 70)  # flat from 70 to 130 km
    source = level * 2j * np.pi * _HZ / (1 + 1j * _HZ / corner_hz) ** 2
    p_s, s_s, s_q0 = distance / VP, distance / VS, _path_q(S_Q0, west[0])
    p_loss = np.exp(-np.pi * _HZ * p_s / _path_q(P_Q, west[0]))
    s_wave = source * np.exp(-np.pi * _HZ ** (1 - ETA) * s_s / s_q0)
    direct = np.fft.irfft(
        source * p_loss * _arrival(p_s, rng) * (0.4 if vertical else 0.1)
        + s_wave * _arrival(s_s, rng) * (0.5 if vertical else 1)
    )
    scattered = np.fft.rfft(rng.normal(size=len(_LAPSE))) * np.abs(s_wave)
    after = np.maximum(_LAPSE - s_s, 0)
    decay = np.exp(-np.pi * _CODA_HZ[:, None] ** (1 - ETA) * after / _path_q(S_Q0, west[1]))
    coda = (np.fft.irfft(scattered * _CODA_BANDS) * decay).sum(0)
    return np.asarray(
        RATE_HZ * (direct + 0.012 * coda * np.minimum(after, 1) * s_s / (s_s + after))
    )


def _arrival(time_s: float, rng: np.random.Generator) -> FloatArray:
    """Give the spectrum of a spike with a short train of weak echoes."""
    after = _LAPSE - time_s - 0.1
    train = 0.05 * rng.normal(size=len(after)) * np.exp(-np.abs(after) / 0.5) * (after > 0)
    train[np.argmax(after > 0)] = 1
    return np.fft.rfft(train)  # type: ignore[return-value]


def _counts(velocity: FloatArray, rng: np.random.Generator) -> IntArray:
    s = 2j * np.pi * _HZ
    response = SENSITIVITY * s**2 / ((s - POLES[0]) * (s - POLES[1]))
    counts = np.fft.irfft(np.fft.rfft(velocity) * response)
    return np.asarray(np.rint(counts + rng.normal(0, _NOISE_COUNTS, len(counts))), np.int32)
