"""Run the examples of a page, for the tests and for the pictures.

A block's language says what is done with it: see "The manual" in CONTRIBUTING.md.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt

from qmap.cli import main

DOCS = Path(__file__).parent
QGIS_PYTHON = os.environ.get("QMAP_QGIS_PYTHON", "/usr/bin/python3")
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    """Give the language and the text of a page's blocks in these languages."""
    found = _BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(language, text) for language, text in found if language in languages]


def run_command(words):
    """Run a qmap command in this process, and give all that it printed."""
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        code = main(words[1:])
    if words[0] != "qmap" or code:
        raise RuntimeError(f"{shlex.join(words)}\n{printed.getvalue()}")
    return printed.getvalue()


def run_in_qgis(*words):
    """Run QGIS's own Python, away from the libraries of this one."""
    unset = ("PYTHONPATH", "PYTHONHOME", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    return subprocess.run(
        [QGIS_PYTHON, *words], env=environment, capture_output=True, encoding="utf-8", check=False
    )


def run_page(page, command=run_command):
    """Follow a page in the current folder; give each output that it shows, and the real one."""
    for name in re.findall(r"\]\((\w+\.csv)\)", page.read_text(encoding="utf-8")):
        shutil.copy(page.with_name(name), name)
    plt.switch_backend("agg")
    names, printed, outputs = {"__name__": "example"}, "", []
    for language, text in blocks(page, "sh", "python", "py", "output"):
        if language == "output":
            outputs.append((text, printed))
        elif language == "sh":
            lines = (shlex.split(line, comments=True) for line in text.splitlines())
            printed = "".join(command(words) for words in lines if words)
        elif language == "py":
            done = run_in_qgis(DOCS / "in_qgis.py", "out/gansu/qmap.qgs", text, "qgis.png")
            if done.returncode:
                raise RuntimeError(done.stderr)
            printed = done.stdout
        else:
            with redirect_stdout(io.StringIO()) as stream:
                exec(compile(text, page.name, "exec"), names)
            printed = stream.getvalue()
            plt.close("all")
    return outputs
