"""A result's figures as files."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from matplotlib.figure import Figure

from qmap.core.language import Translator
from qmap.plot.style import figure_style, save_figure

Result = TypeVar("Result")


def write_figures(
    drawings: Mapping[str, Callable[[Result, Translator], Figure | None]],
    result: Result,
    language: str,
    folder: Path,
) -> None:
    """Save, as PNG and PDF, each figure that the result has the data for."""
    folder.mkdir()
    with figure_style(language):
        for name, draw in drawings.items():
            if (figure := draw(result, Translator(language))) is not None:
                save_figure(figure, folder / name)
