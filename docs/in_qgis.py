"""Open a project in QGIS, run a console example, and picture the Layers panel and the canvas.

    /usr/bin/python3 in_qgis.py PROJECT.qgs CODE PICTURE.png

This runs in QGIS's own Python, which knows nothing of qmap.
"""

import os
import sys

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis import core, gui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QSplitter


def picture(application, project, path):
    """Draw the project with the widgets of the QGIS window."""
    font = application.font()
    font.setPointSize(10)
    application.setFont(font)
    tree = project.layerTreeRoot()
    model, panel, canvas = core.QgsLayerTreeModel(tree), gui.QgsLayerTreeView(), gui.QgsMapCanvas()
    model.setFlag(core.QgsLayerTreeModel.AllowNodeChangeVisibility)
    panel.setModel(model)
    window = QSplitter()
    window.addWidget(panel)
    window.addWidget(canvas)
    window.resize(1150, 800)
    window.setSizes([330, 820])
    window.show()
    canvas.setCanvasColor(Qt.white)
    canvas.enableAntiAliasing(True)
    canvas.setDestinationCrs(project.crs())
    canvas.setLayers([one for one in tree.layerOrder() if one in tree.checkedLayers()])
    canvas.setExtent(project.viewSettings().defaultViewExtent())
    drawn = []
    canvas.mapCanvasRefreshed.connect(lambda: drawn.append(True))
    canvas.refresh()
    while not drawn:
        application.processEvents()
    window.grab().save(path)


def main(project_file, code, path):
    """Do it all, with the names that the Python console starts with."""
    application = core.QgsApplication([], True)
    application.initQgis()
    project = core.QgsProject.instance()
    if not project.read(project_file):
        sys.exit(project.error())
    exec(code, dict(vars(core)))
    picture(application, project, path)
    sys.stdout.flush()
    os._exit(0)  # Qt may crash as it takes its widgets apart


if __name__ == "__main__":
    main(*sys.argv[1:])
