import pytest
from hypothesis import given
from hypothesis import strategies as st

from qmap.plot.fonts import text_width
from qmap.plot.style import figure_style, new_figure
from qmap.plot.wrapping import shorten, wrap

TEXT = st.text("abW09 -=<km()（）。，断裂带“”$", max_size=120)


@given(TEXT, st.floats(12, 200))
def test_wrapping_loses_nothing_and_every_line_fits(text, width):
    lines = wrap(text, width, 10)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert max(text_width(line, 10) for line in lines) <= width + 1e-9


@given(TEXT, st.floats(30, 200), st.integers(1, 3))
def test_shortened_text_fits_and_shows_that_it_was_cut(text, width, most):
    short = shorten(text, width, 10, lines=most)
    assert short.count("\n") < most
    assert max(text_width(line, 10) for line in short.split("\n")) <= width + 1e-9
    assert short.endswith("…") or "".join(short.split()) == "".join(text.split())


@pytest.mark.parametrize("width", range(45, 120, 10))
def test_chinese_breaks_between_characters_but_not_beside_clinging_marks(width):
    lines = wrap("高、低值区彼此靠近处（交界带），面积较大。断裂（海原）穿过其中。" * 2, width, 10)
    assert len(lines) > 4
    assert not any(line[0] in "，。、）" or line[-1] == "（" for line in lines)


def test_a_number_stays_with_its_relation_and_unit():
    assert wrap("with gain p = 0.05", 58, 10) == ["with gain", "p = 0.05"]
    assert wrap("a width 30 km", 48, 10) == ["a width", "30 km"]


@pytest.mark.parametrize("text", ["Xiangshan-Tianjingshan", "海原断裂 M ≥ 6", "Mureș Ωμέγα"])
def test_measured_widths_are_matplotlibs(text):
    with figure_style():
        figure = new_figure(4, 1)
        drawn = figure.text(0, 0, text, size=10).get_window_extent().width * 72 / figure.dpi
    assert text_width(text, 10) == pytest.approx(drawn, rel=0.03)
