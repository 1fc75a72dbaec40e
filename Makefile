PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-servers test-superset lint bench docs pins

demo: .venv/has-base
	$(BIN)/railplan demo demo

# Tests that start the command need its bytecode kept. Reordered, the files with one long test would come last.
test: .venv/has-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# Starts the UI with its daemon, and Redis, PostgreSQL and two workers, all on loopback. It fails if it cannot.
test-servers: .venv/has-dev .venv/has-cluster
	RAILPLAN_TEST_SERVERS=1 $(BIN)/pytest tests/pipelines/test_servers.py

# Starts Superset on loopback, imports the dashboard and looks at it in Chromium. Superset has an environment of its own.
test-superset: .venv/has-dev .venv/superset/installed
	RAILPLAN_TEST_SUPERSET=$(CURDIR)/.venv/superset/bin/superset $(BIN)/pytest tests/superset

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-dev .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

docs: .venv/has-base
	$(BIN)/python -m docs.generate

pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate \
		--output-file constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/superset/installed: tests/superset/requirements.txt | $(BIN)/python
	$(PYTHON) -m venv .venv/superset
	.venv/superset/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --no-deps --requirement $<
	touch $@

.venv/has-%: .venv/has-base
	$(PIP) --editable '.[$*]'
	touch $@
