PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
SOURCE := contracts factors flows transforms warehouse
# The install is a link to each file, under build/. It is redone when this list of them changes, or is gone.
FILES := build/files.txt
LIST := find $(SOURCE) \( -name __pycache__ -o -name '.*' -o -name '*~' \) -prune -o -type f -print | LC_ALL=C sort
# The workers fill the cores, and their frames are tiny: each takes one thread, and keeps the pages that it frees.
PYTEST := POLARS_MAX_THREADS=1 OPENBLAS_NUM_THREADS=1 _RJEM_MALLOC_CONF=dirty_decay_ms:-1,narenas:1 \
	MALLOC_TOP_PAD_=67108864 $(BIN)/python -m pytest -q -n 2 --dist worksteal

.PHONY: install demo test test-slow lint bench docs constraints always

install: $(INSTALLED)

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv

$(FILES): always
	@mkdir -p $(@D)
	@$(LIST) | cmp -s - $@ || $(LIST) > $@

$(INSTALLED): pyproject.toml setup.py constraints.txt $(FILES) | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint constraints.txt \
		--reinstall-package glane --config-settings-package glane:editable_mode=strict --editable '.[dev,dask]'
	$(BIN)/python -m compileall -q build
	@touch $@

demo: $(INSTALLED)
	$(BIN)/glane demo demo

test: $(INSTALLED)
	$(PYTEST) -m 'not slow'

test-slow: $(INSTALLED)
	$(PYTEST) -m slow -n 3

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(INSTALLED)
	$(BIN)/python -m tests.benchmarks.release $(BENCH)

docs: $(INSTALLED)
	$(BIN)/python -m _glane.flows.reports.dictionary docs/dictionary

constraints: | $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file constraints.txt
