# `make demo` and `make test` set up their own environment in .venv. They need Python 3.11 or later.
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL ?= $(BIN)/python -m pip install --quiet

.PHONY: demo test lint docs stub pictures

demo: .venv/.zh
	$(BIN)/qmap map gansu -o out/gansu

test: .venv/.test
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# Rewrites the keywords that editors see, and the settings page. Run it after changing a setting.
stub: .venv/.zh
	$(BIN)/python tools/stub.py
	$(BIN)/python docs/generate.py

# Builds the manual: open out/manual/index.html.
docs: .venv/.docs
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --conf-dir docs . out/manual

# Redraws the pictures that are committed with the manual. It needs QGIS.
pictures: demo
	$(BIN)/python docs/pictures.py out/gansu/figures/corrected.png

.venv/pyvenv.cfg:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'qmap needs Python 3.11 or later: make PYTHON=...')"
	$(PYTHON) -m venv .venv

# One stamp for each extra, so that a target installs only what it needs, and only once.
.venv/.zh .venv/.test .venv/.lint .venv/.docs: .venv/.%: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) --editable ".[$*]"
	$(BIN)/python -c "open('$@', 'w').close()"
