"""Accuracy of qmap regional and qmap magnitude: known laws, intervals, and published results."""

import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import public_data, verdict
from regional import COLUMNS

from qmap.api.magnitude import magnitude_bias
from qmap.api.regional import fit_regional
from qmap.read.amplitudes import read_amplitudes
from qmap.read.options import ReadSettings

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.regional import synthetic


def yunnan_laws(sets=10):
    regions = synthetic.yunnan_regions()
    fits = (
        fit_regional(synthetic.yunnan(seed), regions=regions, resamples=20) for seed in range(sets)
    )
    laws = pd.concat(fit.laws for fit in fits).query("region != 'outside'")
    q0, eta = np.transpose(laws["region"].map(synthetic.YUNNAN_LAWS).tolist())
    return [
        verdict(
            "Yunnan, worst miss of Q0, %",
            100 * np.max(abs(laws["q0"].to_numpy() / q0 - 1)),
            at_most=10,
        ),
        verdict(
            "Yunnan, worst miss of eta", np.max(abs(laws["eta"].to_numpy() - eta)), at_most=0.05
        ),
    ]


def coverage(sets=300):
    fits = (
        fit_regional(synthetic.uniform(seed, events=25), seed=seed, resamples=40)
        for seed in range(sets)
    )
    laws = pd.concat(fit.laws for fit in fits)
    for name, truth in (("q0", 200), ("eta", 0.5)):
        held = (laws[f"{name}_low"] < truth) & (laws[f"{name}_high"] > truth)
        verdict(f"share of 90% intervals that hold the true {name}", held.mean())


def us_laws():
    rows = read_amplitudes(
        public_data() / "us_lg" / "Qdata_*.txt", ReadSettings(columns=COLUMNS)
    ).rows
    ends = rows[["event_lon", "station_lon"]]
    parts = {"west of 105 W": ends.max(axis=1) < -105, "east of 103 W": ends.min(axis=1) > -103}
    for name, inside in parts.items():
        fit = fit_regional(
            rows[inside], spreading=0.5, min_hypocentral_km=110, max_hypocentral_km=1600
        )
        print(f"US, {name}, {fit.summary['statistics']['events']} events, {fit}")


def yellowstone():
    folder = public_data() / "yellowstone"
    theirs = pd.read_csv(folder / "YPML-model-MLi-4-Sj-1-STA-CORR.csv", encoding="utf-8")
    met = []
    for least, target in ((None, 0.98), (5, None)):
        source = folder / "yellowstone.amps.clean.geobalanced.csv"
        result = magnitude_bias(source, min_stations=least)
        ours = result.stations.set_index("station")["correction"][theirs["Sta."].str[3:]].to_numpy()
        print(result)
        name = f"Yellowstone, min_stations {least or 'by default'}"
        verdict(f"{name}, sd of the differences", np.std(ours - theirs["Sj"]))
        met.append(
            verdict(f"{name}, correlation", np.corrcoef(ours, theirs["Sj"])[0, 1], at_least=target)
        )
    return met


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    results = yellowstone() + yunnan_laws()
    us_laws()
    coverage()
    sys.exit(0 if all(results) else 1)
