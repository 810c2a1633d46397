"""Imaging against SeisLib, and its growth from 100,000 to a million paths.

    python benchmarks/imaging.py --seislib PYTHON    an interpreter that has seislib (needs 11 GB)
    python benchmarks/imaging.py --million

The problem: random paths of 50 to 600 km over 10 by 10 degrees, cells of 0.1 degree, a 1 degree
checkerboard of 20% in 1/Q, and 5% noise.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import QMAP, run_process, verdict

WEST, SOUTH, SIDE, CELL = 100, 30, 10, 0.1
ENDS = ["event_lon", "event_lat", "station_lon", "station_lat"]


def attenuation(lon, lat):
    return (1 + 0.2 * (1 - 2 * ((np.floor(lon) + np.floor(lat)) % 2))) / 400


def write_paths(count, file):
    """Make the data on a sphere, with none of either program's code."""
    rng, tables = np.random.default_rng(0), []
    while sum(map(len, tables)) < count:
        lon = rng.uniform(WEST + 0.02, WEST + SIDE - 0.02, (2, 50_000))
        lat = rng.uniform(SOUTH + 0.02, SOUTH + SIDE - 0.1, (2, 50_000))
        x, y = np.radians(lon), np.radians(lat)
        ends = np.stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)])
        km = 6371 * np.arccos(np.minimum((ends[:, 0] * ends[:, 1]).sum(axis=0), 1))
        kept = (km >= 50) & (km <= 600)
        start, end, mean = ends[:, 0, kept], ends[:, 1, kept], 0
        for along in (np.arange(200) + 0.5) / 200:
            x, y, z = start + along * (end - start)
            mean += (
                attenuation(*np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])) / 200
            )
        table = pd.DataFrame(np.column_stack([lon[0], lat[0], lon[1], lat[1]])[kept], columns=ENDS)
        tables.append(table.assign(q=1 / (mean * (1 + rng.normal(0, 0.05, len(mean))))))
    pd.concat(tables)[:count].to_csv(file, index=False, float_format="%.5f")


def time_seislib(table):
    from seislib.tomography import SeismicTomography

    start = time.perf_counter()
    edges = {"lonmin": WEST, "lonmax": WEST + SIDE, "latmin": SOUTH, "latmax": SOUTH + SIDE}
    tomography = SeismicTomography(cell_size=CELL, regular_grid=True, verbose=False, **edges)
    columns = ["event_lat", "event_lon", "station_lat", "station_lon", "q"]
    tomography.add_data(data=np.ascontiguousarray(table[columns]))  # Q in the place of velocity
    tomography.compile_coefficients()
    built = time.perf_counter()
    found = tomography.solve(rdamp=3e-3)
    solved = time.perf_counter()
    mesh = tomography.grid.mesh
    truth = attenuation(mesh[:, 2:].mean(axis=1), mesh[:, :2].mean(axis=1))
    return built - start, solved - built, np.corrcoef(found, truth)[0, 1]


def seislib_seconds(python, file):
    usage = run_process([python, __file__, "--time-seislib", file])
    matrix, solve, correlation = map(float, usage.stdout.split()[-3:])
    print(
        f"SeisLib: matrix {matrix:.1f} s, solve {solve:.1f} s, "
        f"{usage.peak_mb:.0f} MB, correlation {correlation:.3f}"
    )
    return matrix + solve


def whole_map(file):
    import qmap

    usage = run_process(
        [*QMAP, "map", file, "-o", file.with_suffix(""), "--cell", CELL, "--no-report"]
    )
    saved = qmap.open_map(file.with_suffix(""))
    mapped = saved.rasters["zones"] > 0
    truth = attenuation(*saved.grid.centres())[mapped]
    correlation = np.corrcoef(1 / saved.rasters["q"][mapped], truth)[0, 1]
    print(
        f"qmap map {file.name}: {usage.seconds:.1f} s, "
        f"{usage.peak_mb:.0f} MB, correlation {correlation:.3f}"
    )
    return usage, correlation


def compare(folder, seislib, million):
    file = folder / "100000.csv"
    write_paths(100_000, file)
    whole, correlation = whole_map(file)
    met = [verdict("correlation", correlation, at_least=0.95)]
    if seislib:
        ratio = seislib_seconds(seislib, file) / whole.seconds
        met.append(
            verdict("whole map, times faster than SeisLib's matrix and solve", ratio, at_least=5)
        )
    if million:
        write_paths(1_000_000, folder / "1000000.csv")
        large = whole_map(folder / "1000000.csv")[0]
        met += [
            verdict("a million paths, GB", large.peak_mb / 1024, at_most=2),
            verdict("a million paths, times as long", large.seconds / whole.seconds, at_most=12),
        ]
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seislib", metavar="PYTHON")
    parser.add_argument("--million", action="store_true")
    parser.add_argument("--time-seislib", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.time_seislib:
        print(*time_seislib(pd.read_csv(arguments.time_seislib)))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            sys.exit(not compare(Path(scratch), arguments.seislib, arguments.million))
