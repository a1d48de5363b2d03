# Every target first makes .venv, if need be. `make book ARGS="--profile quick"` passes flags on.

PYTHON ?= $(shell for name in python3 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)
BIN := .venv/bin
READY := .venv/.installed

.PHONY: book test lint lab refresh bench coverage

book: $(READY)
	$(BIN)/python -m sirlib book $(ARGS)

test: $(READY)
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy

lab: $(READY)
	$(BIN)/python -m jupyterlab --LabApp.default_url=/lab/tree/notebooks/01-simulation.ipynb $(ARGS)

refresh: $(READY)
	$(BIN)/python -m sirlib._publishing.refresh $(ARGS)

bench: $(READY)
	$(BIN)/python benchmarks/speed.py $(ARGS)

coverage: $(READY)
	$(BIN)/python benchmarks/coverage.py $(ARGS)

$(READY): requirements.txt pyproject.toml
	$(if $(PYTHON),,$(error Python 3.11 or newer was not found. Name it: make PYTHON=/path/to/python))
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check --progress-bar off -r requirements.txt
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --no-deps --editable .
	touch $@
