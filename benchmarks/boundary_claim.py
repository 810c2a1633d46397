"""Size, power and interval coverage of the boundary test, over many synthetic maps.

python benchmarks/boundary_claim.py [TRIALS]   (trials for each catalogue and pattern; default 300)
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import verdict
from scipy.stats import binom

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.seismicity import claim_worlds as worlds


def run_trials(count):
    """Every trial draws a new map, and one catalogue of each kind on it."""
    rows = []
    for number, pattern in enumerate(worlds.PATTERNS):
        for trial in range(count):
            rng = np.random.default_rng([1920, number, trial])
            outline = worlds.OUTLINES[trial % 2]
            world = worlds.random_world(rng, pattern, outline)
            for draw in worlds.INDEPENDENT + worlds.PLANTED:
                result = world.headline(draw(rng, world))
                naive = binom.sf(result.in_boundary - 1, result.earthquakes, result.area_share)
                rows.append(
                    {
                        "catalogue": draw.__name__,
                        "planted": draw in worlds.PLANTED,
                        "pattern": pattern,
                        "outline": outline,
                        "tested": not np.isnan(result.p_value),
                        "rejected": result.p_value <= 0.05,
                        "binomial": naive <= 0.05,
                        "interval_holds_1": result.gain_low <= 1 <= result.gain_high,
                    }
                )
    return pd.DataFrame(rows)


def main():
    trials = run_trials(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
    # An untestable trial is a miss for power, and is no credit to size.
    trials = trials[trials["tested"] | trials["planted"]]
    groups = trials.groupby("catalogue", sort=False)
    by_map = [
        trials.pivot_table("rejected", "catalogue", key, sort=False)
        for key in ("pattern", "outline")
    ]
    overall = groups[["rejected", "binomial", "interval_holds_1"]].mean()
    table = 100 * pd.concat([*by_map, overall], axis=1)
    print("Percent of trials rejected at the 5% level")
    print(table.assign(trials=groups.size()).round(1).to_string())
    cells = pd.concat(by_map, axis=1)
    planted = groups["planted"].first()
    # Size is judged by kind of catalogue: single cells hold too few trials to tell 5% from 8%.
    size = verdict("highest size, %", table["rejected"][~planted].max(), at_most=8)
    power = verdict("lowest power, %", 100 * cells[planted].min(axis=None), at_least=90)
    return 0 if size and power else 1


if __name__ == "__main__":
    sys.exit(main())
