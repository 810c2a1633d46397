"""Where the bundled regions and tables are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A checkout keeps them beside the package, a wheel inside it.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

DATA_DIR = _ROOT / "data"
REGIONS_DIR = _ROOT / "regions"

#: Put before a file's name, this finds it among the bundled tables.
BUNDLED = "bundled:"
