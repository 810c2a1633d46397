"""Coda Q by a careful ObsPy loop: the yardstick of `measure_speed.py`.

Usage: python plain_coda_loop.py NE_ITALY_FOLDER OUTPUT.csv [--whole]

It does less than qmap (no stations, noise, quality checks, errors or laws), and is given every
fair advantage: the format is named, the origin times come from the files' plain text, and each
trace is first cut to a length that suits the FFT. With --whole it is not, as in most scripts.
"""

import csv
import re
import sys
from pathlib import Path

import numpy as np
import obspy
from obspy.signal.filter import envelope

FREQUENCIES_HZ = (1, 2, 4, 8, 16)
START_S, END_S = 30, 60


def origin_time(quakeml):
    text = quakeml.read_text(encoding="utf-8")
    return obspy.UTCDateTime(re.search(r"<origin .*?<value>(.*?)</value>", text, re.DOTALL)[1])


def coda_q(trace, origin, frequency):
    band = trace.copy()
    band.filter("bandpass", freqmin=frequency / 2, freqmax=frequency * 2, zerophase=True)
    amplitude = envelope(band.data)
    lapse = band.times() + (band.stats.starttime - origin)
    inside = (lapse >= START_S) & (lapse <= END_S)
    slope, _ = np.polyfit(lapse[inside], np.log(amplitude[inside] * np.sqrt(lapse[inside])), 1)
    return -np.pi * frequency / slope


def main(folder, output, trim):
    with output.open("w", encoding="utf-8", newline="") as stream:
        table = csv.writer(stream)
        for quakeml in sorted((folder / "event_qml").iterdir()):
            event, origin = int(quakeml.stem), origin_time(quakeml)
            for path in sorted((folder / "mseeds" / str(event)).iterdir()):
                for trace in obspy.read(path, format="MSEED").detrend("demean"):
                    if trim:
                        trace.trim(origin + START_S - 10)
                        trace.data = trace.data[:5000]
                    table.writerows(
                        [event, trace.id, frequency, coda_q(trace, origin, frequency)]
                        for frequency in FREQUENCIES_HZ
                    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), "--whole" not in sys.argv)
