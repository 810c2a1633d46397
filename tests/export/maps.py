"""Maps for the tests of saved files, each built once."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import qmap

#: Text that means something to HTML, XML, JavaScript, a template, a spreadsheet or a figure.
AWKWARD = "=</script><img src=x onerror=alert(1)> & \"q\" 'a' {{7*7}} $x$ ]]> 断裂"
#: On the map across the antimeridian: low Q west of it and high Q east of it.
FIJI_LOW, FIJI_HIGH = (178.7, -17.5), (-178.7, -17.5)


@cache
def bundled(region, language="en"):
    return qmap.build_map(region, language=language)


@cache
def fiji():
    """Paths across 180 degrees, with Q of 150 to the west and 600 to the east."""
    rng = np.random.default_rng(1)
    lon, lat = rng.uniform(178, 182, (2, 600)), rng.uniform(-19, -16, (2, 600))
    west_share = np.clip((180 - lon.min(axis=0)) / np.ptp(lon, axis=0), 0, 1)
    paths = pd.DataFrame(
        {
            "event_lon": (lon[0] + 180) % 360 - 180,
            "event_lat": lat[0],
            "station_lon": (lon[1] + 180) % 360 - 180,
            "station_lat": lat[1],
            "q": rng.lognormal(0, 0.03, 600) / (west_share / 150 + (1 - west_share) / 600),
        }
    )
    quakes = pd.DataFrame(
        {
            "lon": [179.2, -179.1, 30.0],
            "lat": [-18.2, -16.8, 40.0],
            "magnitude": [7.5, 6.1, 8.0],
            "time": ["1953-09-14", "2001-02-03", "1999-08-17"],
            "place": [AWKWARD, "East", "Far away"],
        }
    )
    lines = [[(178.5, -16.5), (179.8, -17)], [(-179.5, -18.6), (-178.4, -18.2)]]
    faults = gpd.GeoDataFrame(
        {"name": [AWKWARD, "Eastern"]}, geometry=shapely.linestrings(lines), crs=4326
    )
    return qmap.build_map(paths, catalog=[quakes], faults=[faults], title=AWKWARD, cell=0.2)
