"""Small tables of every kind with known values, and the ways in which people save them."""

import csv
import io
from dataclasses import dataclass

from qmap.read.amplitudes import read_amplitudes
from qmap.read.events.catalog import read_catalog
from qmap.read.options import ReadSettings
from qmap.read.paths import read_paths
from qmap.read.points import read_points
from qmap.read.stations.inventory import read_stations


@dataclass(frozen=True)
class Sample:
    reader: object
    values: dict
    english: str
    chinese: str

    def rows(self):
        """The header, then the rows, all as text."""
        body = zip(*self.values.values(), strict=True)
        return [list(self.values), *([str(cell) for cell in row] for row in body)]

    def respelled(self, suffix, spell):
        """The rows with the columns that end in the suffix spelled another way."""
        header, *body = self.rows()
        changed = [name.endswith(suffix) for name in header]
        return [header] + [
            [
                spell(float(cell)) if change else cell
                for cell, change in zip(row, changed, strict=True)
            ]
            for row in body
        ]

    def read(self, source, **settings):
        return self.reader(source, ReadSettings.checked(settings))


CODES = ["NA", "001", "Évora"]
ENDS = {
    "event_lon": [104.5, -72.75, 179.25],
    "event_lat": [35.25, -36.125, -17.5],
    "station": CODES,
    "station_lon": [103.75, -71.5, -179.5],
    "station_lat": [36.5, -35.375, -16.75],
}
PLACES = {"lon": ENDS["event_lon"], "lat": ENDS["event_lat"]}
IDS = {"event_id": ["007", "1e5", "NaN"]}

SAMPLES = {
    "paths": Sample(
        read_paths,
        IDS | ENDS | {"q": [504.5, 1203.0, 88.25]},
        "EVID,evlo,evla,Sta,stlo,stla,Qp",
        "事件编号,震中经度(°),震中纬度(°),台站,台站经度(°),台站纬度(°),Q值",
    ),
    "amplitudes": Sample(
        read_amplitudes,
        IDS | ENDS | {"frequency_hz": [1.5, 3.0, 6.0], "amplitude": [1.2e-07, 1234.5, 3.0]},
        "Event,Event Longitude,Event Latitude,STATION,StaLon,StaLat,Freq [Hz],Amp (nm)",
        "地震编号,震中经度,震中纬度,台站代码,台站经度,台站纬度,频率/Hz,振幅",
    ),
    "stations": Sample(
        read_stations,
        {"station": CODES} | PLACES | {"elevation_m": [1520.0, 2100.5, -3.0]},
        "Code,LONGITUDE,Latitude (deg),Elevation",
        "台站代码,经度（°）,纬度（°）,高程(米)",
    ),
    "catalog": Sample(
        read_catalog,
        IDS
        | PLACES
        | {"depth_km": [10.5, 22.0, 600.0], "magnitude": [6.75, 8.8, 5.0], "place": CODES},
        "ID,Long.,Lat.,Depth/km,MAG,Location",
        "编号,经度(°),纬度(°),震源深度(Km),震级(M),参考位置",
    ),
    "points": Sample(
        read_points, PLACES | {"label": CODES}, "Longitude,lat_deg,label", "经度,纬度,label"
    ),
}


def as_text(rows, delimiter=",", end="\n", quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    return stream.getvalue()


def save(folder, content, name="table.csv"):
    """Write bytes, text or rows to a file."""
    if isinstance(content, list):
        content = as_text(content)
    path = folder / name
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return path


def reasons(table):
    """Give each rejected row's reason, by row number."""
    return dict(zip(table.rejected["row"], table.rejected["reason"], strict=True))
