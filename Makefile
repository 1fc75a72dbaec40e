PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-cluster lint bench pins

demo: .venv/has-base
	$(BIN)/railplan demo demo

test: .venv/has-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# Starts its own Redis, PostgreSQL and two workers on loopback, and fails if it cannot.
test-cluster: .venv/has-dev .venv/has-cluster
	RAILPLAN_TEST_CLUSTER=1 $(BIN)/pytest tests/operations/test_cluster.py

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-dev .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate \
		--output-file constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/has-%: .venv/has-base
	$(PIP) --editable '.[$*]'
	touch $@
