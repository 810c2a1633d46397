"""Walk an XML file one element at a time, whatever its encoding and namespace."""

import io
import math
import re
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, ParseError, iterparse

from qmap.core.errors import InputError
from qmap.read.files import InputFile, as_utf8

QUAKEML = re.compile(r"<(?:\w+:)?quakeml\b")
STATIONXML = re.compile(r"<(?:\w+:)?FDSNStationXML\b")


def elements(
    file: InputFile, tags: Collection[str], format_name: str, encoding: str | None = None
) -> Iterator[Element]:
    """Give each element with one of the tags, its namespace removed, and then free its memory."""
    try:
        with io.TextIOWrapper(as_utf8(file, encoding).open(), encoding="utf-8-sig") as stream:
            for _, element in iterparse(stream):
                space, brace, tag = element.tag.rpartition("}")
                if tag in tags:
                    for inner in element.iter():  # extensions keep their own namespaces
                        inner.tag = inner.tag.removeprefix(space + brace)
                    yield element
                    element.clear()
    except ParseError as error:
        raise InputError(f"{file.name} is not well-formed {format_name}: {error}") from None


def text_at(element: Element, path: str) -> str:
    """Give the text at a path below an element; blank if there is none."""
    return element.findtext(path, "").strip()


def number_at(element: Element, path: str) -> float:
    """Give the number at a path below an element; NaN if there is none."""
    try:
        return float(text_at(element, path))
    except ValueError:
        return math.nan
