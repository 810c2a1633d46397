"""The manual as a site. Its source is the whole checkout, so links work there and here alike."""

import qmap

project, author, release = "qmap", "The qmap developers", qmap.__version__
copyright = author
root_doc = "docs/index"
include_patterns = ["docs/**.md", "data/README.md", "README*.md", "CONTRIBUTING.md"]
exclude_patterns = [".*", "out"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_copybutton"]

myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
smartquotes_action = "D"  # dashes only
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"

html_theme = "furo"
html_title = f"qmap {release}"
html_copy_source = False
html_extra_path = ["site/index.html"]
html_static_path = ["site/manual.css"]
html_css_files = ["manual.css"]


def shorten_signature(app, what, name, thing, options, signature, result):
    """Leave a function's many settings to the list of its parameters."""
    if what == "class":
        return "", None
    if signature and "settings=None, " in signature:
        return signature.partition("settings=None, ")[0] + "settings=None, **keywords)", result
    return None


def setup(app):
    """Join Sphinx's events."""
    app.connect("autodoc-process-signature", shorten_signature)
