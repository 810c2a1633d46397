"""Station positions and responses: from StationXML, dataless SEED, RESP, a table or ObsPy."""

import glob
import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from qmap.core.errors import InputError
from qmap.read.event import epoch_seconds
from qmap.read.events.sources import QUAKEML
from qmap.read.finding import as_list, find_files
from qmap.read.options import ReadSettings
from qmap.read.waveforms.formats import CORRUPT_FILE, explain
from qmap.read.waveforms.segment import Rejection

_STATIONXML = "{http://www.fdsn.org/xml/station/1}"
_VERTICAL_DIP = 80
# Other XML, dataless SEED and RESP; any other file is taken for a table.
_FOR_OBSPY = re.compile(rb"\A\s*<|\A\d{6}V|^B050F03|^#Network\s*\|.*Scale", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Epoch:
    """A station, or (with ``channel``, as location.channel) one of its channels, over a time."""

    network: str
    station: str
    position: tuple[float, float] | None
    start: float = -math.inf
    end: float = math.inf
    channel: str | None = None
    response: Any = None
    dip: float = math.nan


@dataclass
class StationBook:
    """What is known of each station, and the sources that could not be read."""

    epochs: dict[str, list[Epoch]] = field(default_factory=lambda: defaultdict(list))
    rejected: list[Rejection] = field(default_factory=list)
    files: list[str] = field(default_factory=list)

    def _of(self, network: str, station: str, time: float) -> list[Epoch]:
        return [
            epoch
            for epoch in self.epochs.get(station, ())
            if epoch.start <= time <= epoch.end
            and (epoch.network == network or not network or not epoch.network)
        ]

    def position(self, network: str, station: str, time: float) -> tuple[float, float] | None:
        """Give a station's longitude and latitude at a time."""
        return next((e.position for e in self._of(network, station, time) if e.position), None)

    def _of_channel(self, codes: tuple[str, str, str, str], time: float) -> list[Epoch]:
        """Many formats drop the location code; none is needed if the channel has only one."""
        network, station, location, channel = codes
        key, epochs = _channel_key(location, channel), self._of(network, station, time)
        keys = {epoch.channel for epoch in epochs if (epoch.channel or "").endswith(key)}
        if key.startswith(".") and len(keys) == 1:
            return [epoch for epoch in epochs if epoch.channel in keys]
        return [epoch for epoch in epochs if epoch.channel == key]

    def response(self, codes: tuple[str, str, str, str], time: float) -> Any:
        """Give a channel's ObsPy response at a time, or None."""
        epochs = self._of_channel(codes, time)
        return next((epoch.response for epoch in epochs if epoch.response is not None), None)

    def is_vertical(self, codes: tuple[str, str, str, str], time: float) -> bool:
        """Say whether a channel is stated to point up or down."""
        return any(abs(epoch.dip) > _VERTICAL_DIP for epoch in self._of_channel(codes, time))


def read_station_book(sources: Any, options: ReadSettings, responses: bool) -> StationBook:
    """Read paths, DataFrames or ObsPy inventories. Without responses, StationXML is far quicker."""
    book = StationBook()
    epochs: list[Epoch] = []
    for source in as_list(sources):
        if isinstance(source, str | os.PathLike):
            book.files += find_files(source)
        elif hasattr(source, "columns") or hasattr(source, "rows"):
            epochs += _from_table(source, options, book)
        elif hasattr(source, "networks"):
            epochs += _from_inventory(source)
        else:
            raise InputError(f"stations cannot be read from type {type(source).__name__}.")
    failures = []
    for path in book.files:
        try:
            epochs += _from_file(path, options, responses, book)
        except InputError as error:
            failures.append(error)
            book.rejected.append(Rejection(path, CORRUPT_FILE, explain(error)))
    if failures and len(failures) == len(book.files):
        raise failures[0]
    for epoch in epochs:
        book.epochs[epoch.station].append(epoch)
    return book


def _channel_key(location: str, channel: str) -> str:
    return f"{location.strip('- ')}.{channel}"


def _position(lon: Any, lat: Any) -> tuple[float, float] | None:
    """Take 0, 0 for unknown, as RESP files leave it."""
    lon, lat = float(lon or 0), float(lat or 0)
    return (math.remainder(lon, 360), lat) if (lon or lat) and abs(lat) <= 90 else None


def _from_file(path: str, options: ReadSettings, responses: bool, book: StationBook) -> list[Epoch]:
    with Path(path).open("rb") as file:
        head = file.read(4096).removeprefix(b"\xef\xbb\xbf")
    if QUAKEML.search(head):
        raise InputError(f"{path} holds events, not stations. Are events and stations swapped?")
    if not _FOR_OBSPY.search(head):
        return _from_table(path, options, book)
    try:
        if b"FDSNStationXML" in head and not responses:
            return list(_from_stationxml(path))
        import obspy

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return list(_from_inventory(obspy.read_inventory(glob.escape(path))))
    except Exception as error:  # ObsPy's readers raise anything
        raise InputError(f"{path} is not readable station metadata: {explain(error)}.") from error


def _from_stationxml(path: str) -> Iterator[Epoch]:
    def period(node: ElementTree.Element) -> tuple[float, float]:
        start, end = node.get("startDate"), node.get("endDate")
        return epoch_seconds(start) if start else -math.inf, epoch_seconds(end) if end else math.inf

    network = ""
    for edge, element in ElementTree.iterparse(path, events=("start", "end")):
        if edge == "start" and element.tag == f"{_STATIONXML}Network":
            network = element.get("code", "")
        elif edge == "end" and element.tag == f"{_STATIONXML}Station":
            codes = network, element.get("code", "")
            place = (element.findtext(_STATIONXML + name) for name in ("Longitude", "Latitude"))
            yield Epoch(*codes, _position(*place), *period(element))
            for channel in element.iterfind(f"{_STATIONXML}Channel"):
                key = _channel_key(channel.get("locationCode", ""), channel.get("code", ""))
                if key[-1] not in "ZNE":  # only the dip is wanted, which these letters tell
                    dip = float(channel.findtext(f"{_STATIONXML}Dip") or "nan")
                    yield Epoch(*codes, None, *period(channel), key, dip=dip)
            element.clear()


def _from_inventory(inventory: Any) -> Iterator[Epoch]:
    def period(node: Any) -> tuple[float, float]:
        start, end = node.start_date, node.end_date
        return -math.inf if start is None else float(start), math.inf if end is None else float(end)

    for network in inventory.networks:
        for station in network.stations:
            codes = network.code, station.code
            yield Epoch(*codes, _position(station.longitude, station.latitude), *period(station))
            for channel in station.channels:
                key = _channel_key(channel.location_code, channel.code)
                dip = math.nan if channel.dip is None else float(channel.dip)
                yield Epoch(*codes, None, *period(channel), key, channel.response, dip)


def _from_table(source: Any, options: ReadSettings, book: StationBook) -> list[Epoch]:
    from qmap.read.stations.table import read_stations

    # --columns describes the events; a station table goes by its own headers.
    table = read_stations(source, options.model_copy(update={"columns": {}}))
    book.rejected += [
        Rejection(f"{row.source}, row {row.row}", row.reason, row.detail)
        for row in table.rejected.itertuples()
    ]
    epochs = []
    for row in table.rows.to_dict("records"):
        network, _, station = row["station"].rpartition(".")
        epochs.append(Epoch(row.get("network") or network, station, (row["lon"], row["lat"])))
    return epochs
