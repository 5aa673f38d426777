PYTHON ?= python3
VENV ?= .venv
ifeq ($(OS),Windows_NT)
BIN := $(VENV)/Scripts
else
BIN := $(VENV)/bin
endif

export NO_MKDOCS_2_WARNING = 1

# Most of pip's time would go into compiling files that are never imported. Python compiles the others at their first
# import, and must be allowed to keep the result.
INSTALL = $(PYTHON) -m venv $(VENV) && $(BIN)/python -m pip install -qq --no-compile -e
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test docs bench

run: $(VENV)/.installed
	$(BIN)/python run_sim.py

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/mkdocs build --strict
	$(BIN)/pytest -q -n 2 --dist worksteal

docs: $(VENV)/.installed-dev
	$(BIN)/python -m docs.sitegen.keys
	$(BIN)/mkdocs build --strict
	@echo "Open site/index.html in a browser."

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks

$(VENV)/.installed: setup.cfg
	$(INSTALL) .
	touch $@

$(VENV)/.installed-dev: setup.cfg
	$(INSTALL) ".[dev]"
	touch $@ $(VENV)/.installed
