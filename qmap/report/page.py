"""The report as one HTML file that needs no network."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import jinja2
from markupsafe import Markup
from PIL import Image

from qmap.core.language import Translator
from qmap.report.document import Report


@dataclass(frozen=True)
class WebImage:
    """A picture as a data address, with its size in pixels."""

    address: str
    width: int
    height: int

    @classmethod
    def of(cls, picture: Image.Image) -> Self:
        """Shrink a 300 dpi picture to what a sharp screen shows."""
        small = picture.resize(
            (picture.width * 2 // 3, picture.height * 2 // 3), Image.Resampling.HAMMING
        )
        stream = io.BytesIO()
        small.save(stream, "WEBP", quality=86, method=1)
        return cls(
            f"data:image/webp;base64,{base64.b64encode(stream.getvalue()).decode()}", *small.size
        )


@cache
def template(name: str) -> jinja2.Template:
    """Load a template that escapes every value put into it."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template(name)


def report_html(report: Report, images: Mapping[str, WebImage], web_map: str) -> str:
    """Set a report as a page. ``web_map`` is the only markup that goes in unescaped."""
    say = Translator(report.language)
    return template("report.html").render(
        report=report,
        images=images,
        web_map=Markup(web_map),
        map_title=say("Interactive map"),
        warnings_title=say("Read this before using the map"),
        contents=say("Contents"),
        figure_label=lambda count: say("Figure {number}.", number=count),
        table_label=lambda count: say("Table {number}.", number=count),
    )
