"""Memory of the five-band US Lg fit, and its time on ten times the rows.

The larger table holds ten copies of every event, each with its own name and fresh noise.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import QMAP, public_data, run_process, verdict

COLUMNS = [
    "event_id", "event_lat", "event_lon", "station", "station_lat", "station_lon", "distance_km",
    "travel_time_s", "frequency_min_hz", "frequency_max_hz", "amplitude",
]  # fmt: skip
SETTINGS = ["--spreading", "0.5", "--min-hypocentral-km", "110", "--max-hypocentral-km", "1600"]


def write_copies(copies, path):
    """Write one copy at a time: a child's peak memory starts from this process's."""
    files = sorted((public_data() / "us_lg").glob("Qdata_*.txt"))
    read = {"sep": r"\s+", "names": COLUMNS, "dtype": {"event_id": str}, "encoding": "utf-8"}
    rows = pd.concat(pd.read_csv(file, **read) for file in files)
    rng = np.random.default_rng(0)
    for copy in range(copies):
        noise = 10 ** rng.normal(0, 0.05 if copy else 0, len(rows))
        renamed = rows.assign(
            event_id=rows["event_id"] + f"-{copy}", amplitude=rows["amplitude"] * noise
        )
        renamed.to_csv(path, mode="a", header=not copy, index=False, encoding="utf-8")
    return copies * len(rows)


def main():
    usage = {}
    with tempfile.TemporaryDirectory() as scratch:
        for copies in (1, 10):
            table, result = Path(scratch, f"{copies}.csv"), Path(scratch, f"out{copies}")
            rows = write_copies(copies, table)
            usage[copies] = used = run_process([*QMAP, "regional", table, "-o", result, *SETTINGS])
            print(
                f"{rows:,} rows: {used.seconds:.1f} s, {used.peak_mb:.0f} MB; {used.stdout.strip()}"
            )
    met = [
        verdict("memory of the US fit, MB", usage[1].peak_mb, at_most=1000),
        verdict("time for ten times the rows", usage[10].seconds / usage[1].seconds, at_most=15),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
