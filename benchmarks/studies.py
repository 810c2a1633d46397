"""Maps of real data with their verdicts, beside what their authors published.

python benchmarks/studies.py [STUDY ...]
"""

import logging
import sys

import numpy as np
import pandas as pd
import shapely
from harness import public_data
from regional import COLUMNS

import qmap
from qmap.zoning.names import ZONES

#: Q0 from the abstract of Levandowski et al. (2021), with rough boxes of our own for their regions.
US_REGIONS = {
    "West": (190, shapely.box(-124, 32, -112, 49)),
    "Centre and east": (250, shapely.box(-103, 34, -70, 49)),
    "Gulf Coast": (175, shapely.box(-99, 27, -86, 33)),
    "Colorado Plateau": (230, shapely.box(-112, 35, -108, 40)),
    "Southern Rockies": (110, shapely.box(-107.5, 35.5, -105, 41)),
}


def within(result, shape):
    inside = shapely.intersects_xy(shape, *result.grid.centres())
    cells = pd.DataFrame({name: one[inside] for name, one in result.rasters.items()})
    mapped = cells[cells["zones"] > 0]
    shares = {zone: np.mean(cells["zones"] == k) for k, zone in enumerate(ZONES)}
    quartiles = mapped["q"].quantile([0.25, 0.5, 0.75]).add_prefix("q")
    return {**shares, **quartiles, "rays": cells["coverage"].median()}


def show(result, regions):
    table = pd.DataFrame({name: within(result, shape) for name, shape in regions.items()})
    print(table.T.round(2).to_string())
    verdict(result)


def verdict(result):
    summary = result.summary
    print(summary["title"], summary["paths_used"], summary["structure_test"], sep="\n")
    print(summary["thresholds"], summary["statistics"], summary["terms"], sep="\n")
    print(summary["corrected"], *summary["warnings"], sep="\n")
    for layer, kind in ((result.zones, "zone"), (result.boundaries, "kind")):
        print(layer.groupby([kind, "support"])["area_km2"].sum().round(-2).to_string())
    print()


def gansu():
    catalog = public_data() / "catalogs" / "cncat_mw.csv"
    ours, theirs = (qmap.build_map(one, catalog=catalog) for one in ("gansu", "gansu-published"))
    show(ours, theirs.layers["regions"].set_index("name").geometry)
    for result in (ours, theirs):
        test = result.summary["boundary_test"]
        print(result.summary["title"], test["sentence"], *test["warnings"], sep="\n  ")
    print(ours.tables["fault_rays"].round(2).to_string())


def united_states():
    result = qmap.build_map(
        str(public_data() / "us_lg" / "Qdata_*.txt"),
        columns=COLUMNS,
        spreading=0.5,
        min_hypocentral_km=110,
        max_hypocentral_km=1600,
    )
    show(result, {f"{name}, published {q0}": box for name, (q0, box) in US_REGIONS.items()})
    print(result.grid, result.summary["rejections"], sep="\n")


def romania():
    paths = qmap.measure_coda(public_data() / "romania", components="E", frequencies=[4])
    verdict(qmap.build_map(paths, title="Romania"))


def north_east_italy():
    folder = public_data() / "ne_italy"
    paths = qmap.measure_tstar(folder / "mseeds", folder / "event_qml", folder / "stas_xml")
    verdict(qmap.build_map(paths, title="North-east Italy"))


def tonga():
    folder = public_data() / "tonga"
    verdict(qmap.build_map(folder / "tstar_p.csv", stations=folder / "stations.csv"))


STUDIES = {one.__name__: one for one in (gansu, united_states, romania, north_east_italy, tonga)}

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for name in sys.argv[1:] or STUDIES:
        STUDIES[name]()
