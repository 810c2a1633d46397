"""Line breaking for English, Chinese and mixed text, by measured width."""

import re
from collections.abc import Iterator

from qmap.plot.fonts import Face, printable, text_width

_WIDE = "\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
_OPENING = "（《「『【“‘("
_CLOSING = "，。、；：！？）》」』】”’%),.;:!?"
_LETTERS = f"[^ {_WIDE}]+"
_WORD = rf"{_LETTERS}(?: [=<>≤≥] {_LETTERS}| km(?![a-z])²?)*"  # also "p = 0.05" and "30 km"
# What stays on one line: a word or one Chinese character, with the marks that cling to it.
_UNIT = re.compile(rf"[{_OPENING}]*(?:[{_WIDE}]|{_WORD})[{_CLOSING}]* *| +")


def has_chinese(text: str) -> bool:
    """Tell whether text has a character of the East Asian scripts."""
    return re.search(f"[{_WIDE}]", text) is not None


def units(text: str) -> list[str]:
    """Split text at the places where a line may break."""
    return _UNIT.findall(text)


def _pieces(text: str, width: float, size: float, face: Face) -> Iterator[str]:
    for unit in units(text):
        yield from unit if text_width(unit.rstrip(), size, face) > width else [unit]


def wrap(text: str, width: float, size: float, face: Face = "regular") -> list[str]:
    """Break text into printable lines of at most ``width`` points."""
    lines = []
    for paragraph in printable(text).split("\n"):
        line, used = "", 0.0
        for piece in _pieces(paragraph, width, size, face):
            if line and used + text_width(piece.rstrip(), size, face) > width:
                lines.append(line.rstrip())
                line, used = "", 0.0
            line += piece
            used += text_width(piece, size, face)
        lines.append(line.rstrip())
    return lines


def shorten(text: str, width: float, size: float, face: Face = "regular", lines: int = 1) -> str:
    """Wrap text, and end it with an ellipsis if it needs more than so many lines."""
    wrapped = wrap(text.replace("\n", " ").strip(), width, size, face)
    if len(wrapped) > lines:
        room = width - text_width("…", size, face)
        last = wrapped[lines - 1]
        while last and text_width(last, size, face) > room:
            last = last[:-1]
        wrapped = [*wrapped[: lines - 1], last.rstrip() + "…"]
    return "\n".join(wrapped)
