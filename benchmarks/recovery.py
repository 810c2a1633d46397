"""How well known fields are recovered, how they are graded, and how often intervals hold the truth.

python benchmarks/recovery.py [TRIALS]

Each trial draws a clustered network and a field, and maps it with no setting given. Every path has
10% noise of its own, 10% shared with its event and 20% with its station; Q grows as the square
root of distance; and 3% of paths are gross outliers. The truth is Q at the median distance.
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

FIELDS = {
    "blocks": lambda rng: synthetic.blocks(high=750),
    "long waves": lambda rng: synthetic.waves(rng, 4),
    "short waves": lambda rng: synthetic.waves(rng, 1.5),
}
NETWORKS = {200: (50, 12), 1200: (90, 22)}
CONTACT = 102.5, np.linspace(31.2, 32.6, 8)  # the middle two thirds of where 200 meets 750


def trial(seed, field_name, paths):
    rng = np.random.default_rng(seed)
    field = FIELDS[field_name](rng)
    table = synthetic.network(rng, *NETWORKS[paths], paths)
    table = synthetic.with_effects(
        rng, synthetic.observe(rng, table, field, 0.1, 0.1, 0.03), 0.2, 0.5
    )
    result = qmap.build_map(table)
    lon, lat = (one[result.rasters["zones"] > 0] for one in result.grid.centres())
    answers, truth, contact = result.query(lon, lat), field(lon, lat), result.query(*CONTACT)
    firm = contact["in_boundary"] & (contact["boundary_support"] == "firm")
    return {
        "paths": paths,
        "field": field_name,
        "found": result.summary["structure_test"]["found"],
        "correlation": np.corrcoef(answers["q"], truth)[0, 1] if answers["q"].std() > 1 else 0,
        "covered": ((answers["q_low"] < truth) & (truth < answers["q_high"])).mean(),
        "firm contact": firm.mean() >= 0.5 if field_name == "blocks" else np.nan,
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    found = [
        trial(100 + k, name, paths) for paths in NETWORKS for name in FIELDS for k in range(trials)
    ]
    means = pd.DataFrame(found).astype({"firm contact": float}).groupby(["paths", "field"]).mean()
    print(means.round(3).to_string())
    blocks = means.loc[1200, "blocks"]
    met = [
        verdict("blocks, correlation", blocks["correlation"], at_least=0.9),
        verdict(
            "blocks, share of trials with a firm contact", blocks["firm contact"], at_least=0.9
        ),
        verdict("blocks, share of cells covered", blocks["covered"], at_least=0.85, at_most=0.95),
        verdict(
            "all, share of cells covered", means["covered"].mean(), at_least=0.85, at_most=0.95
        ),
    ]
    sys.exit(not all(met))
