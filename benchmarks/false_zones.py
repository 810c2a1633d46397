"""How often uniform ground is divided into zones.

python benchmarks/false_zones.py [TRIALS]

Q is 400 everywhere. Each kind of effect is tried so many times on a sparse and on a dense network,
with 10% noise on each path and 3% of them gross outliers, with every term and with none.
"""

import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import verdict

import qmap

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests import synthetic

#: The sd of ln Q by station and by event, and the powers of distance and of lapse time.
EFFECTS = {
    "station": (0.2, 0, 0, 0),
    "event": (0, 0.2, 0, 0),
    "distance": (0, 0, 0.5, 0),
    "lapse": (0, 0, 0, 0.7),
    "all but lapse": (0.2, 0.2, 0.5, 0),
    "all": (0.2, 0.2, 0.5, 0.7),
}
NETWORKS = {"sparse": (40, 12, 150), "dense": (90, 22, 1200)}


def trial(seed, effects, network):
    station, event, distance, lapse = EFFECTS[effects]
    rng = np.random.default_rng([seed, list(EFFECTS).index(effects)])
    table = synthetic.network(rng, *NETWORKS[network])
    table = synthetic.observe(rng, table, synthetic.uniform(), 0.1, event, 0.03)
    table = synthetic.with_effects(rng, table, station, distance)
    table = synthetic.as_coda(rng, table, lapse) if lapse else table
    full, bare = qmap.build_map(table), qmap.build_map(table, terms="none")
    return {
        "network": network,
        "effects": effects,
        "zoned": len(set(full.zones["zone"])) > 1,
        "p < 0.05": full.summary["structure_test"]["p_value"] < 0.05,
        "no terms: zoned": len(set(bare.zones["zone"])) > 1,
        "no terms: firm boundary": (bare.boundaries["support"] == "firm").any(),
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    found = pd.DataFrame([trial(k, e, n) for n in NETWORKS for e in EFFECTS for k in range(trials)])
    print(
        found.groupby(["network", "effects"], sort=False).sum().to_string(), f"\nof {trials} each"
    )
    met = [
        verdict(f"{name}, share of {len(found)} trials", found[name].mean(), at_most=0.05)
        for name in ("zoned", "no terms: firm boundary")
    ]
    sys.exit(not all(met))
