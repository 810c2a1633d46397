"""A4 pages with a cursor: text in mixed scripts, rules and page breaks. Lengths are points."""

from collections.abc import Sequence
from itertools import groupby

from fpdf import FPDF
from fpdf.enums import TextMode
from matplotlib.font_manager import FontEntry

from qmap.plot.colours import INK
from qmap.plot.fonts import Face, font_for, text_width

PAGE_WIDTH, PAGE_HEIGHT = 595.28, 841.89
TEXT_WIDTH = 496.8
LEFT, TOP, BOTTOM = (PAGE_WIDTH - TEXT_WIDTH) / 2, 50, PAGE_HEIGHT - 56
RIGHT = LEFT + TEXT_WIDTH
LEADING = 1.42


class Paper:
    """A PDF being written. ``y`` is the top of the next line."""

    def __init__(self) -> None:
        self.pdf = FPDF(unit="pt", format=(PAGE_WIDTH, PAGE_HEIGHT))
        self.pdf.set_auto_page_break(False)
        self._families: dict[str, str] = {}
        self.y: float = TOP
        self.new_page()

    @property
    def room(self) -> float:
        """The height left on this page."""
        return BOTTOM - self.y

    def new_page(self) -> None:
        """Go to the top of a new page."""
        self.pdf.add_page()
        self.y = TOP

    def turn_to(self, page: int) -> None:
        """Go back to a page, to add to it."""
        self.pdf.page = page
        # FPDF writes a font or colour only when it changes, and remembers those of another page.
        self.pdf.current_font_is_set_on_page = False
        self.pdf.set_fill_color("#010203")
        self.pdf.set_fill_color(INK)

    def need(self, height: float) -> None:
        """Start a new page unless this one has room, or is still empty."""
        if height > self.room and self.y > TOP:
            self.new_page()

    def _family(self, font: FontEntry) -> str:
        """Load a font when it is first used: a Chinese one takes a second."""
        if font.fname not in self._families:
            family = self._families[font.fname] = f"font{len(self._families)}"
            self.pdf.add_font(
                family, fname=font.fname, collection_font_number=getattr(font, "index", 0)
            )
        return self._families[font.fname]

    def write(
        self,
        x: float,
        top: float,
        line: str,
        size: float,
        face: Face = "regular",
        colour: str = INK,
    ) -> None:
        """Write one printable line, changing font wherever the script does."""
        self.pdf.set_text_color(colour)
        for font, characters in groupby(line, lambda one: font_for(one, face) or font_for(one)):
            run = "".join(characters)
            assert font is not None
            self.pdf.set_font(self._family(font), size=size)
            if face == "bold" and font.name == "qmap Chinese":  # which has no bold of its own
                with self.pdf.local_context(
                    text_mode=TextMode.FILL_STROKE, line_width=size / 45, draw_color=colour
                ):
                    self.pdf.text(x, top + size, run)
            else:
                self.pdf.text(x, top + size, run)
            x += text_width(run, size, face)

    def flow(
        self,
        lines: Sequence[str],
        size: float,
        face: Face = "regular",
        colour: str = INK,
        indent: float = 0,
    ) -> None:
        """Write lines at the cursor, over as many pages as they take."""
        for line in lines:
            self.need(size * LEADING)
            self.write(LEFT + indent, self.y, line, size, face, colour)
            self.y += size * LEADING

    def box(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        """Fill a rectangle."""
        self.pdf.set_fill_color(colour)
        self.pdf.rect(left, top, width, height, style="F")

    def rule(self, thickness: float, colour: str, length: float = TEXT_WIDTH) -> None:
        """Draw a line from the left margin at the cursor."""
        self.box(LEFT, self.y, length, thickness, colour)
