import numpy as np
import pytest
import shapely
from pyproj import Geod

from qmap.zoning.nearest import NearestLines


@pytest.mark.parametrize(("lon", "lat"), [(104, 35), (179, -40), (-20, 80)])
def test_agrees_with_trying_every_vertex_of_finely_cut_lines(lon, lat):
    rng = np.random.default_rng(0)
    walks = [rng.normal([lon, lat], 1) + rng.normal(0, 0.2, (6, 2)).cumsum(0) for _ in range(8)]
    lines = [shapely.LineString(one) for one in walks]
    x, y = rng.uniform(lon - 6, lon + 6, 3000), rng.uniform(lat - 6, lat + 6, 3000)
    index, distance = NearestLines(lines).query((x + 180) % 360 - 180, y)
    dense, owner = shapely.get_coordinates(shapely.segmentize(lines, 0.001), return_index=True)
    for k in range(0, 3000, 100):
        here = np.ones(len(dense))
        km = Geod(ellps="WGS84").inv(x[k] * here, y[k] * here, *dense.T)[2] / 1000
        assert distance[k] == pytest.approx(km.min(), abs=0.02)
        assert km[owner == index[k]].min() == pytest.approx(km.min(), abs=0.02)


def test_one_point_gets_the_same_answer_as_in_a_crowd():
    rng = np.random.default_rng(1)
    search = NearestLines([shapely.Point(one).buffer(0.3) for one in rng.uniform(0, 5, (20, 2))])
    x, y = rng.normal(2, 1, (2, 20_000))
    index, distance = search.query(x, y)
    alone = [search.query(x[k], y[k]) for k in range(100)]
    assert [one[0][0] for one in alone] == index[:100].tolist()
    assert [one[1][0] for one in alone] == pytest.approx(distance[:100])


def test_no_lines():
    index, distance = NearestLines([]).query([1], [2])
    assert index[0] == -1
    assert np.isnan(distance[0])


def test_a_far_line_is_measured_on_the_ellipsoid():
    distance = NearestLines([shapely.LineString([(0, -1), (0, 1)])]).query(90, 0)[1]
    assert distance == pytest.approx([10018.754], abs=0.01)  # a quarter of the equator
