"""Checks of a drawn figure that use Matplotlib's own measurements, not the labeller's."""

from itertools import combinations

import numpy as np
import shapely
from matplotlib.text import Text
from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE, FPDF_PAGEOBJ_TEXT
from shapely import affinity

from qmap.plot.style import figure_style, render_figure


def outline(text):
    """Give the rectangle of some text in pixels, turned as it is drawn."""
    turned, angle = text.get_window_extent(), text.get_rotation()
    text.set_rotation(0)
    width, height = text.get_window_extent().size
    text.set_rotation(angle)
    x, y = np.mean(turned.get_points(), axis=0)
    box = shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
    return affinity.rotate(box, angle)


def drawn_texts(figure):
    """Draw a figure; give each text that really appears, with its outline."""
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = None
        draw(text, renderer)

    Text.draw = record
    try:
        render_figure(figure)
    finally:
        Text.draw = draw
    with figure_style():
        return [(text.get_text(), outline(text)) for text in drawn]


def text_problems(figure):
    """List every text that overlaps another or leaves the figure."""
    texts, page = drawn_texts(figure), shapely.box(*figure.bbox.extents)
    slack = 0.3 * figure.dpi / 72
    texts = [(words, box.buffer(-slack)) for words, box in texts]
    outside = [f"{words!r} leaves the page" for words, box in texts if not page.contains(box)]
    pairs = combinations(texts, 2)
    return outside + [
        f"{a!r} overlaps {b!r}" for (a, one), (b, other) in pairs if one.intersects(other)
    ]


def colour_at(picture, ax, xy):
    """Give the colour of a rendered figure at a point in the data coordinates of some axes."""
    x, y = ax.transData.transform(np.reshape(xy, 2))
    return "#{:02x}{:02x}{:02x}".format(*picture.getpixel((int(x), int(picture.height - y))))


def text_of(page):
    """Give the text that a PDF viewer finds on a page."""
    return page.get_textpage().get_text_bounded().replace("\r", "")


def count_images(page):
    return len(list(page.get_objects([FPDF_PAGEOBJ_IMAGE])))


def inked_boxes(page):
    """Give the rectangle of each run of text and of each picture on a PDF page."""
    found = page.get_objects([FPDF_PAGEOBJ_TEXT, FPDF_PAGEOBJ_IMAGE])
    boxes = shapely.box(*np.transpose([one.get_bounds() for one in found]))
    return boxes[shapely.area(boxes) > 0]
