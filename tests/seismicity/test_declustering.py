import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from qmap.geo.geodesy import destination
from qmap.seismicity.declustering import cluster_windows, find_independent


def test_windows_are_near_the_table_of_gardner_and_knopoff():
    km, days = cluster_windows(np.array([4.0, 5, 6, 7, 8]))
    np.testing.assert_allclose(km, [30, 40, 54, 70, 94], rtol=0.03)
    np.testing.assert_allclose(days, [42, 155, 510, 915, 985], rtol=0.08)


def test_a_mainshock_claims_only_its_window():
    km, days, magnitude, independent = np.transpose(
        [
            (0, 0, 6, True),
            (50, 400, 4, False),
            (-10, -3, 5, False),  # a foreshock
            (60, 400, 3, True),  # near the aftershock only: claims do not chain
            (0, 600, 4, True),
            (0, np.nan, 4, True),
            (5, 1, np.nan, False),
        ]
    )
    lon, lat = destination(179.9, 70, 90, km)
    found = find_independent(lon, lat, magnitude, 2000 + days / 365.25)
    assert found.tolist() == independent.astype(bool).tolist()


@given(st.integers(0, 2**32 - 1))
def test_declustering_ignores_order_and_is_final(seed):
    rng = np.random.default_rng(seed)
    events = rng.uniform([100, 30, 3, 2000], [101, 31, 6, 2003], (60, 4))
    events[:, 2] = events[:, 2].round()
    kept = find_independent(*events.T)
    order = rng.permutation(60)
    assert np.array_equal(find_independent(*events[order].T), kept[order])
    assert find_independent(*events[kept].T).all()
