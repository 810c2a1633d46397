"""The report as a PDF of A4 pages, with real text and bookmarks."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from PIL import Image

from qmap.core.language import Translator
from qmap.plot.colours import BOUNDARY_COLOURS, WARNING_COLOUR, ZONE_COLOURS
from qmap.plot.fonts import printable, text_width
from qmap.plot.style import MUTED
from qmap.plot.wrapping import shorten, wrap
from qmap.report.document import Block, Bullets, Listing, Paragraph, Plate, Report, Section
from qmap.report.pdf.paper import BOTTOM, LEADING, LEFT, RIGHT, TEXT_WIDTH, TOP, Paper
from qmap.report.pdf.table import PrintedTable

_ACCENT = BOUNDARY_COLOURS["high-low"]
_BODY, _SMALL, _HEADING = 10, 8.5, 13.5
_HEADING_HEIGHT, _CONTENTS_LINE = 36, 16
_LEAST_SCALE = 0.82  # a figure may shrink this far to stay on the page at hand
#: The same input gives the same bytes, so the file carries no true date.
_NO_DATE = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class PrintImage:
    """A picture as JPEG, which a PDF holds as it is, with its height over its width."""

    data: bytes
    aspect: float

    @classmethod
    def of(cls, picture: Image.Image) -> Self:
        """Compress a picture with no loss that shows in print."""
        stream = io.BytesIO()
        picture.save(stream, "JPEG", quality=88, subsampling=0)
        return cls(stream.getvalue(), picture.height / picture.width)


class _Printer:
    def __init__(self, report: Report, images: Mapping[str, PrintImage]) -> None:
        self.report, self.images = report, images
        self.say, self.paper = Translator(report.language), Paper()
        self.figures = self.tables = 0
        self._starts: dict[str, tuple[int, float]] = {}

    def masthead(self) -> None:
        paper, report = self.paper, self.report
        paper.flow(shorten(report.title, TEXT_WIDTH, 21, "bold", lines=4).split("\n"), 21, "bold")
        paper.flow(wrap(report.subtitle, TEXT_WIDTH, 12), 12, colour=MUTED)
        paper.y += 10
        self._warnings()
        paper.rule(1.4, _ACCENT)
        widths = [max(text_width(a, 15, "bold"), text_width(b, _SMALL)) for a, b in report.facts]
        x, gap = LEFT, min((TEXT_WIDTH - sum(widths)) / (len(widths) - 1), 60)
        for (value, meaning), width in zip(report.facts, widths, strict=True):
            paper.write(x, paper.y + 7, value, 15, "bold", _ACCENT)
            paper.write(x, paper.y + 26, meaning, _SMALL, colour=MUTED)
            x += width + gap
        paper.y += 44
        paper.rule(0.4, "#cfcfcf")

    def _warnings(self) -> None:
        paper = self.paper
        items = [wrap(one, TEXT_WIDTH - 31, _BODY) for one in self.report.warnings]
        if not items:
            return
        height = 29 + sum(len(lines) * _BODY * LEADING + 3 for lines in items)
        paper.box(LEFT, paper.y, TEXT_WIDTH, height, WARNING_COLOUR)
        paper.box(LEFT + 1.2, paper.y + 1.2, TEXT_WIDTH - 2.4, height - 2.4, "#fdf1ee")
        paper.y += 6
        paper.flow([self.say("Read this before using the map")], 11, "bold", WARNING_COLOUR, 10)
        for lines in items:
            paper.y += 3
            paper.write(LEFT + 10, paper.y, "•", _BODY, "bold", WARNING_COLOUR)
            paper.flow(lines, _BODY, indent=21)
        paper.y += 19

    def section(self, section: Section, title: str) -> None:
        paper = self.paper
        first, *others = section.blocks
        lead_in = others[:1] if isinstance(first, Paragraph) else []
        paper.need(_HEADING_HEIGHT + sum(map(self._opening_height, [first, *lead_in])))
        paper.y += 12 if paper.y > TOP else 0
        paper.pdf.set_y(paper.y)
        paper.pdf.start_section(title)
        self._starts[title] = paper.pdf.page, paper.y
        paper.flow([title], _HEADING, "bold", _ACCENT)
        paper.y += 4
        for block in section.blocks:
            match block:
                case Paragraph():
                    self._paragraph(block)
                case Bullets():
                    self._bullets(block)
                case Plate():
                    self._plate(block)
                case Listing():
                    self._listing(block)

    def _caption(self, plate: Plate) -> list[str]:
        label = self.say("Figure {number}.", number=self.figures + 1)
        return wrap(f"{label} {plate.caption}", TEXT_WIDTH, _SMALL)

    def _opening_height(self, block: Block) -> float:
        """Give the least height in which a block may start."""
        if isinstance(block, Plate):
            image = _LEAST_SCALE * TEXT_WIDTH * self.images[block.name].aspect
            whole = image + len(self._caption(block)) * _SMALL * LEADING
            return min(whole, BOTTOM - TOP - _HEADING_HEIGHT)
        if isinstance(block, Listing):
            return 22 + PrintedTable(block).opening_height
        return 2 * _BODY * LEADING + 7

    def _paragraph(self, paragraph: Paragraph) -> None:
        paper = self.paper
        paper.need(self._opening_height(paragraph))
        if not paragraph.caution:
            paper.flow(wrap(paragraph.text, TEXT_WIDTH, _BODY), _BODY)
        else:
            for line in wrap(paragraph.text, TEXT_WIDTH - 18, 9):
                paper.need(9 * LEADING)
                paper.box(LEFT, paper.y, 2, 9 * LEADING + 0.2, ZONE_COLOURS["low"])
                paper.flow([line], 9, indent=11)
        paper.y += 7

    def _bullets(self, bullets: Bullets) -> None:
        paper = self.paper
        for item in bullets.items:
            lines = wrap(item, TEXT_WIDTH - 11, _BODY)
            paper.need(min(len(lines), 3) * _BODY * LEADING)
            paper.write(LEFT, paper.y, "•", _BODY, "bold", _ACCENT)
            paper.flow(lines, _BODY, indent=11)
            paper.y += 4
        paper.y += 3

    def _plate(self, plate: Plate) -> None:
        paper, image, caption = self.paper, self.images[plate.name], self._caption(plate)
        paper.need(self._opening_height(plate))
        height = min(TEXT_WIDTH * image.aspect, paper.room - len(caption) * _SMALL * LEADING - 0.01)
        width = height / image.aspect
        left = LEFT + (TEXT_WIDTH - width) / 2
        paper.pdf.image(
            io.BytesIO(image.data), left, paper.y, width, height, alt_text=plate.caption
        )
        paper.y += height
        paper.flow(caption, _SMALL, colour=MUTED)
        paper.y += 9
        self.figures += 1

    def _listing(self, table: Listing) -> None:
        paper = self.paper
        self.tables += 1
        paper.need(self._opening_height(table))
        paper.y += 4
        label = self.say("Table {number}.", number=self.tables)
        paper.flow(wrap(f"{label} {table.caption}", TEXT_WIDTH, 9, "bold"), 9, "bold")
        paper.y += 3
        PrintedTable(table).write(paper)
        paper.y += 3
        if table.note:
            paper.flow(wrap(table.note, TEXT_WIDTH, 8), 8, colour=MUTED)
        paper.y += 8

    def reserve_contents(self, entries: int) -> tuple[int, float]:
        """Leave room for the contents, whose page numbers are not known yet; say where."""
        paper, height = self.paper, -(-entries // 2) * _CONTENTS_LINE
        paper.need(_HEADING_HEIGHT + height)
        paper.y += 12
        paper.flow([self.say("Contents")], _HEADING, "bold", _ACCENT)
        place = paper.pdf.page, paper.y + 4
        paper.y += height + 4
        return place

    def contents(self, titles: Sequence[str], page: int, top: float) -> None:
        paper, width, rows = self.paper, TEXT_WIDTH / 2 - 14, -(-len(titles) // 2)
        paper.turn_to(page)
        for place, title in enumerate(titles):
            x = LEFT if place < rows else RIGHT - width
            y = top + place % rows * _CONTENTS_LINE
            start, start_y = self._starts[title]
            paper.write(x, y, title, 9.5)
            paper.write(x + width - text_width(str(start), 9.5), y, str(start), 9.5, colour=MUTED)
            paper.box(x, y + _CONTENTS_LINE - 1.5, width, 0.3, "#dddddd")
            paper.pdf.link(x, y, width, _CONTENTS_LINE, paper.pdf.add_link(start_y, page=start))

    def footers(self) -> None:
        paper, pages = self.paper, self.paper.pdf.pages_count
        title = shorten(self.report.title, TEXT_WIDTH - 170, 8)
        for page in range(1, pages + 1):
            paper.turn_to(page)
            place = printable(f"{self.report.footer}    {page} / {pages}")
            paper.write(LEFT, BOTTOM + 18, title, 8, colour=MUTED)
            paper.write(RIGHT - text_width(place, 8), BOTTOM + 18, place, 8, colour=MUTED)


def report_pdf(report: Report, images: Mapping[str, PrintImage]) -> bytes:
    """Set a report on A4 pages."""
    printer = _Printer(report, images)
    pdf = printer.paper.pdf
    pdf.set_title(report.title)
    pdf.set_lang("zh-Hans" if report.language == "zh" else "en")
    pdf.set_creator("qmap")
    pdf.set_creation_date(_NO_DATE)
    printer.masthead()
    printer.section(report.findings, report.findings.title)
    titles = [f"{place}  {section.title}" for place, section in enumerate(report.sections, 1)]
    reserved = printer.reserve_contents(len(titles))
    for section, title in zip(report.sections, titles, strict=True):
        printer.section(section, title)
    printer.contents(titles, *reserved)
    printer.footers()
    return bytes(pdf.output())
