PYTHON ?= python3
VENV ?= .venv
ifeq ($(OS),Windows_NT)
BIN := $(VENV)/Scripts
else
BIN := $(VENV)/bin
endif

# Most of pip's time would go into compiling files that are never imported. Python compiles the others at their first
# import, and must be allowed to keep the result.
INSTALL = $(PYTHON) -m venv $(VENV) && $(BIN)/python -m pip install -qq --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-long test-browser test-versions check-types check-links check-behaviour docs bench

run: $(VENV)/.installed
	$(BIN)/python run_sim.py

# The quick checks come first. The three slow ones then run side by side, so that no core stands idle.
test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(MAKE) --no-print-directory -j3 check-types check-links check-behaviour

check-types: $(VENV)/.installed-dev
	$(BIN)/mypy

check-links: $(VENV)/.installed-dev
	$(BIN)/python -m zensical build --clean --strict

check-behaviour: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal --ignore=tests/test_in_a_browser.py -m "not long"

# Not part of CI: a Dask cluster, the notebook, and the longest runs.
test-long: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2 -m long

# Not part of CI, since it needs Chromium on the PATH and takes another minute.
test-browser: $(VENV)/.installed-dev
	$(BIN)/pytest -q -rs tests/test_in_a_browser.py

# Not part of CI. It tries the lowest declared libraries on the oldest Python, and the latest ones on the newest Python.
# Each Python is a version that uv finds or downloads, or the path of one: make test-versions NEWEST=/opt/python/bin/python
OLDEST ?= 3.11
NEWEST ?= 3.14
QUICK_TESTS = --ignore=tests/controllers/solvers/test_nonlinear.py \
	tests/models tests/controllers tests/sim tests/scenarios/readers tests/scenarios/schema \
	tests/scenarios/studies/running/test_packing.py tests/scenarios/studies/running/test_ordinary_classes.py tests/test_command_line.py

# Old libraries use what the latest of their own dependencies has deprecated.
test-versions: $(VENV)/.installed-dev
	$(call try-versions,lowest-direct,$(OLDEST),-W ignore::DeprecationWarning)
	$(call try-versions,highest,$(NEWEST))

define try-versions
	$(BIN)/uv venv -q --clear --python $(2) build/$(1)
	$(BIN)/uv pip install -q --python build/$(1) --resolution $(1) -e ".[test]"
	cd build/$(1) && $(notdir $(BIN))/ocdma-sim
	build/$(1)/$(notdir $(BIN))/pytest -q -n 2 $(3) $(QUICK_TESTS)
endef

docs: $(VENV)/.installed-dev
	$(BIN)/python -m docs.sitegen.keys
	$(BIN)/python -m zensical build --clean --strict
	@echo "Open site/index.html in a browser."

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks

$(VENV)/.installed: setup.cfg
	$(INSTALL) -e .
	touch $@

# uv installs the many tools in a quarter of pip's time. For a mirror of the package index, set UV_DEFAULT_INDEX.
$(VENV)/.installed-dev: setup.cfg
	$(INSTALL) uv
	$(BIN)/uv pip install -q --python $(VENV) -e ".[dev]"
	touch $@ $(VENV)/.installed
