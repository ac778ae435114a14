PYTHON ?= python3
BIN := .venv/bin
# tests/conftest.py orders the files. Left to itself, xdist ends with those that have few tests, which are long ones.
PYTEST := $(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: demo quick test lint benchmark setup

demo: setup
	$(BIN)/clsc solve sas-recycling

quick: setup
	$(PYTEST) -m "not slow"

test: setup
	$(PYTEST)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports
	$(BIN)/clsc fmt --check clsc/models

benchmark: setup
	$(BIN)/pip install --quiet --editable '.[benchmarks]'
	$(BIN)/python -m benchmarks.run

setup: .venv/installed

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q clsc
	$(BIN)/clsc check sas-collection --no-data
	touch $@
