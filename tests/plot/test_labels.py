import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from qmap.plot.labels import Labeller
from qmap.plot.style import figure_style, new_figure
from tests.plot.inspection import drawn_texts, text_problems

NAMES = ["Haiyuan", "海原断裂", "a$b$ {c}", "Xiangshan-Tianjingshan " * 9, "WWW", "two\nlines"]


@pytest.fixture(autouse=True, scope="module")
def _styled():
    with figure_style():
        yield


def blank_axes():
    ax = new_figure(4, 3).add_subplot(xlim=(0, 1), ylim=(0, 1))
    ax.set_axis_off()
    return ax


def in_data(ax, box):
    return shapely.transform(box, ax.transData.inverted().transform)


@settings(max_examples=4)
@given(st.integers(0, 2**16))
def test_crowded_labels_overlap_nothing_and_stay_inside(seed):
    random, ax = np.random.default_rng(seed), blank_axes()
    labeller, points = Labeller(ax), random.uniform(0, 1, (25, 2))
    labeller.avoid_points(points, 3)
    placed = 0
    for point in points:
        line = shapely.LineString(point + np.cumsum(random.normal(0, 0.15, (4, 2)), axis=0))
        placed += labeller.label_line(line, random.choice(NAMES), face="italic")
        placed += labeller.label_point(point, random.choice(NAMES), face="bold")
        placed += labeller.label_area(shapely.Point(point).buffer(0.2), random.choice(NAMES))
    boxes = [in_data(ax, box) for _, box in drawn_texts(ax.figure)]
    assert 10 < placed == len(boxes) < 75
    assert text_problems(ax.figure) == []
    assert shapely.box(0, 0, 1, 1).contains(shapely.union_all(boxes))
    assert not shapely.multipoints(points).intersects(shapely.union_all(boxes))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_line_is_labelled_upright_beside_it(direction):
    ax, line = blank_axes(), shapely.LineString([(0.1, 0.2), (0.9, 0.8)][::direction])
    assert Labeller(ax).label_line(line, "Haiyuan")
    ((_, box),) = drawn_texts(ax.figure)
    assert 0 < in_data(ax, box).distance(line) < 0.02
    assert 20 < ax.texts[0].get_rotation() < 40


def test_an_area_is_labelled_inside_it_and_not_in_its_hole():
    ax, centre = blank_axes(), shapely.Point(0.5, 0.5)
    ring = centre.buffer(0.45) - centre.buffer(0.2)
    labeller = Labeller(ax)
    assert labeller.label_area(ring, "Low Q")
    assert not labeller.label_area(centre.buffer(0.01), "Too small")
    ((_, box),) = drawn_texts(ax.figure)
    assert ring.contains(in_data(ax, box))


def test_what_is_off_the_axes_gets_no_label():
    labeller = Labeller(blank_axes())
    assert not labeller.label_point((2, 2), "far")
    assert not labeller.label_line(shapely.LineString([(2, 2), (3, 3)]), "far")
    assert not labeller.label_area(shapely.box(2, 2, 3, 3), "far")


def test_the_check_itself_sees_overlaps_and_overruns():
    ax = blank_axes()
    ax.text(0.5, 0.5, "one")
    ax.text(0.51, 0.5, "other")
    ax.figure.text(0.98, 0.1, "too long")
    assert text_problems(ax.figure) == ["'too long' leaves the page", "'one' overlaps 'other'"]


def test_a_label_hemmed_in_stands_off_on_a_line_to_its_symbol():
    ax = blank_axes()
    labeller = Labeller(ax)
    labeller.avoid_points((0.5, 0.5), 12)
    assert not labeller.label_point((0.5, 0.5), "M7.5")
    assert labeller.label_point((0.5, 0.5), "M7.5", leader=True)
    ((_, box),), (line,) = drawn_texts(ax.figure), ax.lines
    start, end = shapely.points(line.get_xydata())
    assert start.distance(shapely.Point(0.5, 0.5)) < 0.02
    assert end.distance(in_data(ax, box)) < 0.02
