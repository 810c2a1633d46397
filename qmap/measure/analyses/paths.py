"""The side tables that follow from a table of path Q, whether measured here or elsewhere."""

import pandas as pd

from qmap.core.flags import doubts
from qmap.measure.analyses.coda_statistics import (
    band_table,
    group_laws,
    set_laws,
    source_factor_fits,
    station_laws,
)
from qmap.measure.analyses.time_series import q_through_time, repeatability
from qmap.measure.settings import SummarySettings


def _filled(paths: pd.DataFrame, name: str) -> bool:
    return name in paths and bool((paths[name].notna() & (paths[name] != "")).any())


def analyse_paths(paths: pd.DataFrame, settings: SummarySettings) -> dict[str, pd.DataFrame]:
    """Run each analysis that the columns allow, on the rows free of doubt; omit the empty ones."""
    if "flag" in paths and (doubtful := doubts(paths["flag"], settings.keep_flags) != "").any():
        paths = paths[~doubtful].reset_index(drop=True)
    tables = {}
    if _filled(paths, "frequency_hz"):
        banded = paths if paths["frequency_hz"].notna().all() else paths[paths["frequency_hz"] > 0]
        tables["bands"] = band_table(banded)
        tables["laws"] = set_laws(tables["bands"])
        if _filled(paths, "station"):
            tables["station_laws"] = station_laws(banded)
        if _filled(paths, "station") and _filled(paths, "event_id"):
            keys = [key for key in ("event_id", "station", "location", "channel") if key in paths]
            tables["path_laws"] = group_laws(banded, keys)
        if _filled(paths, "ln_source_factor"):
            tables["source_factor"] = source_factor_fits(banded, tables["bands"])
    if _filled(paths, "event_time"):
        tables["time_series"] = q_through_time(paths, settings.band_sigmas)
    if _filled(paths, "station") and _filled(paths, "event_lon"):
        tables["repeatability"] = repeatability(
            paths, settings.cluster_radius, settings.cluster_days
        )
    return {name: table for name, table in tables.items() if len(table)}
