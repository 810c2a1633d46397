"""Add everyday faults to real records, and count how many of the wrong values are caught.

Usage: python benchmarks/damaged_records.py [--rounds N] [--seed N] [FAULT...]

In each round a fault of random size and position spoils a fifth of the vertical records of
north-east Italy. A value is wrong if, with the checks waived, it differs from its clean one by over
25%. It is caught if it is then rejected or bears a doubtful flag. Values that are rejected even
with the checks waived, as for low S/N, are listed as refused and count neither way.
"""

import argparse
import logging
import sys
from unittest import mock

import numpy as np
import obspy
import pandas as pd
from harness import public_data, verdict
from scipy import signal

import qmap
from qmap.core.flags import doubts

MOVED = 1.25
KEYS = {"tstar": ["event_id", "station"], "coda": ["event_id", "station", "frequency_hz"]}


def soft_clipping(data, rate, window, rng, _):
    shape = rng.choice([np.tanh, np.tanh, lambda x: x / np.sqrt(1 + x * x)])
    limit = rng.uniform(0.2, 1) * np.abs(data[window]).max()
    return limit * shape(data / limit)


def spike(data, rate, window, rng, _):
    first, size = rng.integers(window.start, window.stop), np.abs(data[window]).max()
    size *= rng.choice([-1, 1]) * 8 ** rng.uniform(-1, 1)
    data[first : first + rng.choice([1, 1, 2, 3])] += size
    return data


def dropout(data, rate, window, rng, _):
    first, count = rng.integers(window.start, window.stop), rng.integers(2, 15)
    line = np.linspace(data[first], data[first + count - 1], count)
    data[first : first + count] = [0, data[first], line][rng.integers(3)]
    return data


def resampled(data, rate, window, rng, _):
    """Recorded at 20 to 50 samples a second, and brought back up in one of three ways."""
    low_rate, way = rng.choice([20, 25, 40, 50]), rng.integers(3)
    frequency = np.fft.rfftfreq(len(data), 1 / rate)
    if way == 0:
        gain = (1 + (frequency / (0.4 * low_rate)) ** 16) ** -0.5
        return np.fft.irfft(np.fft.rfft(data) * gain, len(data))
    low = signal.resample_poly(data, low_rate, round(rate))
    if way == 1:
        return signal.resample_poly(low, round(rate), low_rate)[: len(data)]
    return np.interp(np.arange(len(data)) / rate, np.arange(len(low)) / low_rate, low)


def spectral_hole(data, rate, window, rng, _):
    offset = (np.fft.rfftfreq(len(data), 1 / rate) - rng.uniform(6, 26)) / rng.uniform(3, 6)
    gain = 1 - rng.uniform(0.9, 0.99) * np.exp(-(offset**2))
    return np.fft.irfft(np.fft.rfft(data) * gain, len(data))


def second_event(data, rate, window, rng, other):
    """Another earthquake's record, which peaks at 1 to 10 times the largest motion around it."""
    first = rng.integers(window.start, window.stop)
    around = data[first - round(2 * rate) : first + round(2 * rate)]
    added = other[: len(data) - first]
    data[first : first + len(added)] += added * np.ptp(around) / np.ptp(other) * 10 ** rng.random()
    return data


def false_origin(event, stations, rng):
    """The origin time is 2 to 15 s early, or up to 5 s late."""
    for origin in event.origins:
        origin.time += rng.choice([-rng.uniform(2, 15), rng.uniform(2, 5)])


def wrong_picks(event, stations, rng):
    """P and S bear each other's names, or P is out by 1 to 5 s."""
    for station in sorted(stations):
        picks = [pick for pick in event.picks if pick.waveform_id.station_code == station]
        if len(picks) == 2 and rng.random() < 0.5:
            picks[0].time, picks[1].time = picks[1].time, picks[0].time
        elif picks:
            min(picks, key=lambda pick: pick.time).time += rng.choice([-1, 1]) * rng.uniform(1, 5)


OF_TRACES = [soft_clipping, spike, dropout, resampled, spectral_hole, second_event]
FAULTS = [*OF_TRACES, false_origin, wrong_picks]


def measure(method, stream, catalog, inventory, **settings):
    table = getattr(qmap, f"measure_{method}")(stream, catalog, inventory, jobs=1, **settings).table
    return table.assign(doubtful=doubts(table["flag"]) != "").set_index(KEYS[method])


def samples(trace, start_s, length_s, origin):
    first = round((origin + start_s - trace.stats.starttime) * trace.stats.sampling_rate)
    return slice(first, first + round(length_s * trace.stats.sampling_rate))


def trial(method, fault, traces, clean, metadata, rng):
    """Spoil some traces, and count what becomes of their values."""
    records = clean.groupby(["event_id", "station"]).agg(
        {
            "event_time": "first",
            "p_time_s": "first",
            "window_start_s": "first",
            "window_s": "median",
        }
    )
    records["origin"] = [obspy.UTCDateTime(time.timestamp()) for time in records["event_time"]]
    chosen, spoilt = records.sample(frac=1 / 5, random_state=rng), dict(traces)
    catalog, inventory = metadata
    if fault not in OF_TRACES:
        catalog = catalog.copy()
        if fault is false_origin:
            chosen = records.loc[rng.choice(records.index.unique("event_id"), 2, replace=False)]
        for event in catalog:
            if (name := event.resource_id.id.rpartition("/")[2]) in chosen.index:
                fault(event, set(chosen.loc[name].index), rng)
    for key, row in chosen.iterrows() if fault in OF_TRACES else ():
        trace = spoilt[key] = traces[key].copy()
        others = [one for one in records.index if one[1] == key[1] and one != key] or [key]
        other = records.loc[name := others[rng.integers(len(others))]]
        record = traces[name].data[samples(traces[name], other.p_time_s, 100, other.origin)]
        window = samples(trace, row.window_start_s, row.window_s, row.origin)
        level, rate = np.median(trace.data), trace.stats.sampling_rate
        data = fault(trace.data - level, rate, window, rng, record - np.median(record))
        trace.data = np.rint(data + level).astype("i4")
    stream = obspy.Stream(list(spoilt.values()))
    found = waived = measure(method, stream, catalog, inventory).reindex(clean.index)
    if method == "coda" or fault is dropout:  # the two checks that reject, and do not flag
        leaps = {"burst_ratio": 1e6} if method == "coda" else {}
        with mock.patch("qmap.measure.records.quality._DROPOUT_CHANCE", 0):
            waived = measure(method, stream, catalog, inventory, **leaps).reindex(clean.index)
    wrong = np.abs(np.log(waived["q"] / clean["q"])) > np.log(MOVED)
    caught = wrong & found["doubtful"].ne(False)
    counts = pd.DataFrame({"refused": waived["q"].isna(), "wrong": wrong, "caught": caught})
    return counts.groupby(["event_id", "station"]).sum().loc[chosen.index].sum()


def load(italy):
    catalog = obspy.read_events(str(italy / "event_qml" / "*"))
    traces = {
        (path.parent.name.zfill(8), trace.stats.station): trace
        for path in sorted(italy.glob("mseeds/*/*"))
        for trace in obspy.read(path, format="MSEED").select(component="Z")
    }
    return traces, (catalog, obspy.read_inventory(str(italy / "stas_xml" / "*")))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="*", metavar="FAULT")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--methods", default="tstar,coda")
    arguments, holds = parser.parse_args(), []
    logging.disable(logging.WARNING)
    traces, metadata = load(public_data() / "ne_italy")
    faults = [one for one in FAULTS if one.__name__ in arguments.faults or not arguments.faults]
    for method in arguments.methods.split(","):
        clean = measure(method, obspy.Stream(list(traces.values())), *metadata)
        print(clean["flag"].value_counts().to_dict())
        share = clean["doubtful"].mean()
        holds.append(verdict(f"{method}: untouched values flagged", share, at_most=0.1))
        clean, counts = clean[~clean["doubtful"]], {}
        for fault in faults:
            rng = np.random.default_rng([arguments.seed, FAULTS.index(fault)])
            rounds = range(arguments.rounds)
            counts[fault.__name__] = sum(
                trial(method, fault, traces, clean, metadata, rng) for _ in rounds
            )
        table = pd.DataFrame(counts).T
        table.loc["all"] = table.sum()
        table["share"] = table["caught"] / table["wrong"]
        print(table.round(2).to_string())
        holds.append(verdict(f"{method}: wrong values caught", table["share"]["all"], at_least=0.9))
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
