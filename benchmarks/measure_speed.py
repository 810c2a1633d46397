"""How fast coda Q is measured, whole process against whole process.

Usage: python benchmarks/measure_speed.py [--repeats N] [--qopen PATH_TO_QOPEN]

Qopen is no dependency of qmap. Install it in an environment of its own and name its command, or
put that on the PATH; without it, that one ratio is left out.
"""

import argparse
import json
import re
import shutil
import struct
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from harness import QMAP, public_data, run_process, verdict

PLAIN_LOOP = Path(__file__).with_name("plain_coda_loop.py")
COPIES = 10
DECODE_ONLY = """
import sys, pathlib, pymseed
for path in pathlib.Path(sys.argv[1]).glob("*/*"):
    for trace in pymseed.MS3TraceList(buffer=path.read_bytes(), unpack_data=True):
        for segment in trace:
            segment.take_np_datasamples()
"""


def best(command, repeats, cwd=None):
    return min((run_process(command, cwd) for _ in range(repeats)), key=lambda one: one.seconds)


def qmap_coda(folder, stations, output):
    """All three components in five bands. Windows start at twice the S time, so none is skipped."""
    inputs = ["--waveforms", folder / "mseeds", "--events", folder / "event_qml"]
    settings = ["--preset", "seisan", "--components", "ZNE"]
    return [*QMAP, "measure", "coda", *inputs, "--stations", stations, *settings, "-o", output]


def summary_of(output):
    return json.loads(output.with_suffix(".summary.json").read_text(encoding="utf-8"))


def shifted_mseed(content, days):
    """Move the date in the header of each miniSEED 2 record."""
    content, offset = bytearray(content), 0
    while offset < len(content):
        year, day = struct.unpack_from(">HH", content, offset + 20)
        moved = (date(year, 1, 1) + timedelta(day - 1 + days)).timetuple()
        struct.pack_into(">HH", content, offset + 20, moved.tm_year, moved.tm_yday)
        blockette = offset + struct.unpack_from(">H", content, offset + 46)[0]
        while struct.unpack_from(">H", content, blockette)[0] != 1000:
            blockette = offset + struct.unpack_from(">H", content, blockette + 2)[0]
        offset += 2 ** content[blockette + 6]
    return content


def multiply(italy, folder):
    """Repeat the records on each of the next days, so that none is a repeat of another."""
    for days in range(COPIES):
        for path in italy.glob("mseeds/*/*"):
            target = folder / "mseeds" / f"{path.parent.name}-{days}" / path.name
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(shifted_mseed(path.read_bytes(), days))
        (folder / "event_qml").mkdir(exist_ok=True)
        for path in italy.glob("event_qml/*"):
            text = re.sub(
                r"(?<=<value>)\d{4}-\d\d-\d\d",
                lambda found, days=days: str(date.fromisoformat(found[0]) + timedelta(days)),
                path.read_text(encoding="utf-8"),
            )
            (folder / "event_qml" / f"{days}-{path.name}").write_text(text, encoding="utf-8")


def against_qopen(qopen, folder, repeats):
    """Both measure Qopen's tutorial records in its five bands."""
    folder.mkdir()
    run_process([qopen, "create", "--tutorial"], folder)
    coda_mode = {"optimize": None, "bulk_window": None, "G_plugin": "qopen.rt : G_diffapprox3d"}
    options = ["--no-plots", "--overwrite-conf", json.dumps(coda_mode)]
    theirs = best([qopen, "go", *options], repeats, folder)
    inputs = ["--waveforms", "example_data.mseed", "--events", "example_events.xml"]
    inputs += ["--stations", "example_inventory.xml", "-o", "qmap.csv"]
    settings = ["--frequencies", "0.375,0.75,1.5,3,6", "--filter", "butterworth"]
    settings += ["--spreading", "0.75", "--window", "150", "--components", "ZNE"]
    ours = best([*QMAP, "measure", "coda", *inputs, *settings], repeats, folder)
    print(f"Qopen {theirs.seconds:.2f} s, qmap {ours.seconds:.2f} s; {ours.stdout.splitlines()[0]}")
    verdict("times faster than Qopen on its own data", theirs.seconds / ours.seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=2, help="the best of so many runs counts")
    parser.add_argument("--qopen", default=shutil.which("qopen"))
    arguments = parser.parse_args()
    italy, repeats = public_data() / "ne_italy", arguments.repeats
    with tempfile.TemporaryDirectory() as name:
        scratch, stations = Path(name), italy / "stas_xml"
        floor = best([sys.executable, "-c", DECODE_ONLY, italy / "mseeds"], repeats)
        once = best(qmap_coda(italy, stations, scratch / "once.csv"), repeats)
        alone = best([*qmap_coda(italy, stations, scratch / "alone.csv"), "--jobs", 1], repeats)
        loop = [sys.executable, PLAIN_LOOP, italy, scratch / "plain.csv"]
        trimmed, whole = best(loop, repeats), best([*loop, "--whole"], repeats)
        multiply(italy, scratch / "many")
        many = best(qmap_coda(scratch / "many", stations, scratch / "many.csv"), repeats)
        small, large = summary_of(scratch / "once.csv"), summary_of(scratch / "many.csv")
        if small["records"] * 3 != small["files"] or large["values"] != COPIES * small["values"]:
            sys.exit("not every trace was measured, so the times cannot be compared")
        runs = {"decoding": floor, "qmap": once, "one job": alone, "untrimmed loop": whole}
        runs |= {"trimmed loop": trimmed, f"{COPIES} times the records": many}
        for label, usage in runs.items():
            print(f"{label}: {usage.seconds:.2f} s, {usage.peak_mb:.0f} MB")
        print(f"{small['files']} traces gave {small['values']} values")
        holds = [
            verdict(
                "times faster than the trimmed loop", trimmed.seconds / once.seconds, at_least=5
            ),
            verdict("the same with one job", trimmed.seconds / alone.seconds),
            verdict("times faster than the untrimmed loop", whole.seconds / once.seconds),
            verdict("times slower than decoding alone", once.seconds / floor.seconds),
            verdict("time at ten times the records", many.seconds / once.seconds, at_most=11),
            verdict("memory at ten times the records", many.peak_mb / once.peak_mb, at_most=1.5),
        ]
        if arguments.qopen:
            against_qopen(arguments.qopen, scratch / "qopen", repeats)
        else:
            print("Qopen was not found, so its ratio is left out; see --help.")
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
