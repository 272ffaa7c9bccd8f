PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-slow test-windows lint bench

run: $(VENV)/.core
	@$(BIN)/phsat enumerate 14 --limit 3

test: $(VENV)/.extra-test
	@$(BIN)/python -m compileall -q phsat  # The tests start hundreds of processes.
	@$(BIN)/python -m phsat warm-up
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

test-slow: $(VENV)/.extra-test $(VENV)/.extra-checkers
	$(BIN)/python -m pytest -m slow

test-windows:
	$(PYTHON) tests/windows/run.py $(ARGS)

lint: $(VENV)/.extra-test $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.extra-bench
	PYTHONPATH=tests $(BIN)/python -m benchmarks.run $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.extra-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
