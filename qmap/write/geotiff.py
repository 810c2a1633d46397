"""Rasters as cloud-optimised GeoTIFF."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from qmap.geo.grid import Grid


def _statistics(band: NDArray[Any], nodata: float) -> dict[str, float]:
    """Give what a GIS would otherwise work out and keep in a side file, which goes stale."""
    values = band[np.isfinite(band) & (band != nodata)].astype(float)
    if not values.size:
        return {}
    return {
        "STATISTICS_MINIMUM": values.min(),
        "STATISTICS_MAXIMUM": values.max(),
        "STATISTICS_MEAN": values.mean(),
        "STATISTICS_STDDEV": values.std(),
        "STATISTICS_VALID_PERCENT": 100 * values.size / band.size,
    }


def write_geotiff(
    bands: Mapping[str, NDArray[Any]],
    grid: Grid,
    path: Path,
    metadata: Mapping[str, str],
    palette: Mapping[int, tuple[int, ...]] | None = None,
) -> None:
    """Write bands under their descriptions; nodata is NaN, or 0 in a raster of whole numbers."""
    stack = np.stack(list(bands.values()))
    nodata = np.nan if stack.dtype.kind == "f" else 0
    # GDAL may only log a full disk, so it writes to memory and Python writes the file.
    with MemoryFile() as memory:
        with memory.open(
            driver="COG",
            height=grid.rows,
            width=grid.columns,
            count=len(stack),
            dtype=stack.dtype,
            crs="EPSG:4326",
            transform=Affine(grid.cell, 0, grid.west, 0, -grid.cell, grid.north),
            nodata=nodata,
            compress="deflate",
            blocksize=256,
            resampling="nearest",
        ) as raster:
            raster.write(stack)
            raster.descriptions = tuple(bands)
            raster.update_tags(**metadata)
            for number, band in enumerate(stack, start=1):
                raster.update_tags(number, **_statistics(band, nodata))
            if palette:
                raster.write_colormap(1, palette)
        path.write_bytes(memory.read())
