"""Features as a layer in WGS84."""

import geopandas as gpd
import pandas as pd
from numpy.typing import ArrayLike


def as_layer(columns: object, shapes: ArrayLike) -> gpd.GeoDataFrame:
    """Make a layer in WGS84."""
    frame = pd.DataFrame(columns).reset_index(drop=True)
    return gpd.GeoDataFrame(frame, geometry=gpd.array.from_shapely(shapes), crs="EPSG:4326")
