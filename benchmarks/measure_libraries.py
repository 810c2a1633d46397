"""Why qmap has its own process pool and SAC header reader: loky and SACTrace against them.

Usage: python benchmarks/measure_libraries.py

loky is no dependency of qmap; without it, that ratio is left out.
"""

import importlib.util
import sys
import tarfile
import tempfile
from pathlib import Path

from harness import public_data, verdict
from measure_speed import best, qmap_coda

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


def main():
    data = public_data()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        with tarfile.open(data / "romania" / "sac_Romania.tar.xz") as archive:
            archive.extractall(scratch / "sac", filter="data")
        own, theirs = (
            best([sys.executable, "-c", program, scratch / "sac"], 3)
            for program in (OWN_HEADERS, OBSPY_HEADERS)
        )
        verdict("SAC headers, times faster than SACTrace", theirs.seconds / own.seconds)
        if importlib.util.find_spec("loky"):
            italy = data / "ne_italy"
            words = qmap_coda(italy, italy / "stas_xml", scratch / "q.csv")[3:]
            own, theirs = (
                best([sys.executable, "-c", WITH_LOKY, pool, *words], 5) for pool in ("own", "loky")
            )
            verdict("coda Q, times faster than with loky", theirs.seconds / own.seconds)


if __name__ == "__main__":
    main()
