"""Writing the synthetic example as miniSEED, QuakeML and StationXML."""

from pathlib import Path
from typing import Any

import numpy as np
import obspy
from obspy.core import event as quakeml
from obspy.core import inventory as stationxml

from qmap.core.arrays import IntArray
from qmap.measure.example import network as example
from qmap.measure.settings import ExampleSettings
from qmap.read.event import Event
from qmap.write.atomic import replace_folder
from qmap.write.summary import write_json

_LABEL = "Synthetic example made by qmap; not real data"
_README = f"""\
{_LABEL}.

Two invented blocks meet at {example.DIVIDE_LON:g} E. Their true values are:
             west           east
  P          Q = {example.P_Q[0]:<10g} Q = {example.P_Q[1]:g}
  S, coda    {f"{example.S_Q0[0]:g} f^{example.ETA:g}":<14} {example.S_Q0[1]:g} f^{example.ETA:g}

From this folder, with INPUTS standing for
--waveforms waveforms --events events.xml --stations stations.xml

  qmap measure coda INPUTS --preset zhejiang -o coda.csv
  qmap map coda.csv --frequency 8 --title "Synthetic example" -o coda-map

  qmap measure tstar INPUTS -o tstar.csv
  qmap map tstar.csv --title "Synthetic example" -o tstar-map

  qmap measure spectra INPUTS -o spectra.csv
  qmap regional spectra.csv --regions blocks.geojson -o regional
"""


def write_records(folder: str | Path, settings: ExampleSettings) -> Path:
    """Write the records, their events and stations, and the true blocks."""
    rng = np.random.default_rng(settings.seed)
    stations = example.make_stations(rng)
    catalog = quakeml.Catalog(resource_id="smi:local/synthetic", description=_LABEL)
    with replace_folder(folder, command="measure example") as staging:
        (staging / "waveforms").mkdir()
        for event, traces in example.make_events(settings.earthquakes, stations, rng):
            with (staging / "waveforms" / f"{event.event_id}.mseed").open("wb") as file:
                _stream(event, traces).write(file, format="MSEED", reclen=512)
            catalog.append(_quakeml(event))
        catalog.write(str(staging / "events.xml"), format="QUAKEML")
        _inventory(stations).write(str(staging / "stations.xml"), format="STATIONXML")
        write_json(_blocks(), staging / "blocks.geojson")
        (staging / "README.txt").write_text(_README, encoding="utf-8")
    return Path(folder)


def _blocks() -> dict[str, Any]:
    """Give the two blocks as GeoJSON, with their true S-wave laws."""
    edges = example.WEST - 0.5, example.DIVIDE_LON, example.EAST + 0.5
    south, north = example.SOUTH - 0.5, example.NORTH + 0.5
    features = []
    for name, q0, west, east in zip(("west", "east"), example.S_Q0, edges, edges[1:], strict=False):
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        features.append(
            {
                "type": "Feature",
                "properties": {"name": f"synthetic {name}", "q0": q0, "eta": example.ETA},
                "geometry": {"type": "Polygon", "coordinates": [ring]},
            }
        )
    return {"type": "FeatureCollection", "features": features}


def _stream(event: Event, traces: dict[str, IntArray]) -> Any:
    start = obspy.UTCDateTime(event.time - example.BEFORE_S)
    shared = {"network": example.NETWORK, "starttime": start, "sampling_rate": example.RATE_HZ}
    return obspy.Stream(
        obspy.Trace(
            counts, shared | dict(zip(("station", "channel"), name.split("."), strict=True))
        )
        for name, counts in traces.items()
    )


def _quakeml(event: Event) -> Any:
    address = f"smi:local/{event.event_id}"
    origin = quakeml.Origin(
        resource_id=f"{address}/origin",
        time=obspy.UTCDateTime(event.time),
        longitude=event.lon,
        latitude=event.lat,
        depth=round(event.depth_km * 1000),
    )
    magnitude = quakeml.Magnitude(
        resource_id=f"{address}/magnitude", mag=event.magnitude, magnitude_type="ML"
    )
    picks = [
        quakeml.Pick(
            resource_id=f"{address}/{pick.station}/{pick.phase}",
            time=obspy.UTCDateTime(pick.time),
            phase_hint=pick.phase,
            waveform_id=quakeml.WaveformStreamID(pick.network, pick.station),
        )
        for pick in event.picks
    ]
    return quakeml.Event(resource_id=address, origins=[origin], magnitudes=[magnitude], picks=picks)


def _inventory(stations: list[example.Station]) -> Any:
    response = stationxml.Response.from_paz(
        [0j, 0j], list(example.POLES), example.SENSITIVITY, input_units="M/S", output_units="COUNTS"
    )
    members = []
    for station in stations:
        place = station.lat, station.lon, 0
        channels = [
            stationxml.Channel(
                f"BH{c}", "", *place, 0, sample_rate=example.RATE_HZ, response=response
            )
            for c in "ZNE"
        ]
        members.append(stationxml.Station(station.code, *place, channels=channels))
    network = stationxml.Network(example.NETWORK, members, description=_LABEL)
    return stationxml.Inventory([network], source="qmap", created=obspy.UTCDateTime(2020, 1, 1))
