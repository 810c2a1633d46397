"""How the time of the boundary test grows with earthquakes, faults and rays.

Redrawn maps are prepared beforehand, so the times are those of the test alone.
"""

import sys
import time
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from harness import verdict

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from qmap.core.language import Translator
from qmap.seismicity.claim.assess import assess_claim
from qmap.seismicity.settings import ClaimSettings
from tests.seismicity import claim_worlds as worlds

RNG = np.random.default_rng(0)
WORLD = worlds.random_world(RNG, "checkerboard", "ragged")
REDRAW = cache(WORLD.redraw)


def catalog(count):
    magnitude = 7.5 - np.log10(count) + RNG.exponential(1 / np.log(10), count)
    return WORLD.catalog(worlds.anywhere(RNG, count), magnitude, RNG.uniform(1970, 2020, count))


def faults(count):
    walks = worlds.anywhere(RNG, count)[:, None] + RNG.normal(3, 3, (count, 20, 2)).cumsum(axis=1)
    return WORLD.lines(**{f"Fault {number}": walk for number, walk in enumerate(walks)})


def rays(count):
    event = np.arange(count) // 20
    start = WORLD.degrees(worlds.anywhere(RNG, count))[event]
    lines = shapely.linestrings(np.stack([start, WORLD.degrees(worlds.anywhere(RNG, count))], 1))
    columns = {"event_id": event.astype(str), "q": RNG.lognormal(6, 0.3, count), "distance_km": 1.0}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=4326)


def cpu_seconds(*layers):
    start = time.process_time()
    assess_claim(*layers, WORLD.layout, ClaimSettings(), REDRAW, Translator())
    return time.process_time() - start


def main():
    small = catalog(400), faults(20), rays(200)
    cpu_seconds(*small)
    base = cpu_seconds(*small)
    verdict("400 earthquakes, 20 faults, 200 rays: seconds", base)
    cases = {
        "40,000 earthquakes": (catalog(40_000), *small[1:]),
        "1,000 faults": (small[0], faults(1000), small[2]),
        "1,000,000 rays": (*small[:2], rays(1_000_000)),
    }
    held = [
        verdict(f"{name}, over the small case", cpu_seconds(*layers) / base, at_most=10)
        for name, layers in cases.items()
    ]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
