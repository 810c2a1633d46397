"""``build_map``: from a source to a :class:`QMap`."""

from typing import Any

from qmap.api.maps import QMap
from qmap.project.build import build_project
from qmap.project.source import load_project


def build_map(source: Any, **settings: Any) -> QMap:
    """Make a Q-zone map.

    ``source`` is a bundled region's name, a project file, a table of paths or amplitudes (a file
    or a DataFrame), or polygons with laws. The keywords are those of :class:`MapSettings`, and
    replace a project file's.
    """
    return QMap(**vars(build_project(load_project(source, settings))))
