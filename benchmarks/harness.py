"""What the benchmarks share: timing whole processes, and printing ratios against targets."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

QMAP = [sys.executable, "-m", "qmap"]


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_mb: float
    stdout: str
    cpu_seconds: float


def run_process(command, cwd=None):
    """Run a command to its end; the memory is the peak of its largest process (POSIX only)."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        words = [str(word) for word in command]
        process = subprocess.Popen(words, stdout=output, stderr=messages, cwd=cwd)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(words)} failed:\n{messages.read().decode(errors='replace')}")
        unit = 2**20 if sys.platform == "darwin" else 2**10
        text = output.read().decode(errors="replace")
        return Usage(seconds, usage.ru_maxrss / unit, text, usage.ru_utime + usage.ru_stime)


def verdict(name, value, *, at_least=None, at_most=None):
    """Print a figure beside its target, and say whether it holds."""
    holds = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    bounds = {"at least": at_least, "at most": at_most}
    target = ", ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None)
    print(
        f"{name}: {value:.3g}" + (f"  ({target}: {'met' if holds else 'MISSED'})" if target else "")
    )
    return holds


def public_data():
    """Give the folder of public test data."""
    default = Path(__file__).resolve().parents[2] / "shared" / "public"
    folder = Path(os.environ.get("QMAP_TEST_DATA", default))
    if not folder.is_dir():
        sys.exit(f"no public test data in {folder}; set QMAP_TEST_DATA")
    return folder
