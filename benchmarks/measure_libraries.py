"""Why qmap has its own process pool and SAC header reader: loky and SACTrace against them.

Usage: python benchmarks/measure_libraries.py

loky is no dependency of qmap; without it, that ratio is left out.
"""

import importlib.util
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median

from harness import public_data, run_process, verdict
from measure_speed import qmap_coda

WITH_LOKY = """
import concurrent.futures, sys, loky
from qmap.cli import main
from qmap.measure.run.executor import LocalPool

def run(self, function, tasks):
    pool = loky.get_reusable_executor(self._jobs, env={"OPENBLAS_NUM_THREADS": "1"})
    numbers = {pool.submit(function, task): number for number, task in enumerate(tasks)}
    return ((numbers[one], one.result()) for one in concurrent.futures.as_completed(numbers))

if sys.argv.pop(1) == "loky":
    LocalPool.run = run
sys.exit(main())
"""
OWN_HEADERS = """
import sys
from qmap.read.finding import find_files
from qmap.read.waveforms.formats import scan_files
scan_files(find_files(sys.argv[1]))
"""
OBSPY_HEADERS = """
import sys
from obspy.io.sac import SACTrace
from qmap.read.finding import find_files
from qmap.read.waveforms.sac import header_facts
for path in find_files(sys.argv[1]):
    header_facts(SACTrace.read(path, headonly=True)._header)
"""


def compare(name, own, theirs):
    """Run two commands in turn, so that both meet the same load, and give ratios of medians."""
    runs = [(run_process(own), run_process(theirs)) for _ in range(5)]
    for label, field in (("time", "seconds"), ("processor time", "cpu_seconds")):
        ours, other = (median(getattr(pair[n], field) for pair in runs) for n in (0, 1))
        verdict(f"{name}, {label} over ours", other / ours)


def main():
    data, python = public_data(), [sys.executable, "-c"]
    with tempfile.TemporaryDirectory() as name:
        sac, italy = Path(name) / "sac", data / "ne_italy"
        with tarfile.open(data / "romania" / "sac_Romania.tar.xz") as archive:
            archive.extractall(sac, filter="data")
        compare("SACTrace", [*python, OWN_HEADERS, sac], [*python, OBSPY_HEADERS, sac])
        if importlib.util.find_spec("loky"):
            words = qmap_coda(italy, italy / "stas_xml", Path(name) / "q.csv")[3:]
            compare("loky", *([*python, WITH_LOKY, pool, *words] for pool in ("own", "loky")))


if __name__ == "__main__":
    main()
