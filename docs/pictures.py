"""Keep a small copy of the README's figure and, by following them, of the tutorials' pictures.

python docs/pictures.py FIGURE.png
"""

import sys
import tempfile
from contextlib import chdir

from examples import DOCS, run_page
from PIL import Image

WIDTH = 1150
#: For each page: its pictures, and the file that its examples leave each one in.
PICTURES = {
    "tutorials/table.md": {"table-map": "my-map/map.png"},
    "tutorials/waveforms.md": {
        "waveforms-fit": "one.plots/fits/synthetic-001_SY.SYN04..BHZ.png",
        "waveforms-map": "tstar-map/map.png",
    },
    "tutorials/boundary.md": {"boundary-uniform": "uniform.png"},
    "tutorials/qgis.md": {"qgis": "qgis.png"},
}


def keep(source, target):
    """Save a picture at the width of a page, in 256 colours."""
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    small.save(target, optimize=True)


if __name__ == "__main__":
    keep(sys.argv[1], DOCS / "gansu.png")
    for page, pictures in PICTURES.items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for _, printed in run_page(DOCS / page):
                print(printed)
            for name, source in pictures.items():
                keep(source, DOCS / "pictures" / f"{name}.png")
