PYTHON ?= python3
BIN := .venv/bin

.PHONY: dev test test-slow soak bench lint format openapi install

dev: .venv/local
	@$(BIN)/gatehouse dev $(ARGS)

test: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile -m 'not slow' $(ARGS)

test-slow: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile -m slow $(ARGS)

soak: .venv/dev
	GATEHOUSE_SOAK=1 $(BIN)/pytest -n 2 -rP --show-capture=stdout tests/faults tests/model

bench: .venv/bench
	$(BIN)/python -m benchmarks $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=. $(BIN)/lint-imports
	$(BIN)/cfn-lint template.yaml

format: .venv/dev
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .

openapi: .venv/local
	$(BIN)/gatehouse openapi > docs/openapi.json

install: .venv/dev

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Gatehouse needs Python 3.11 or newer: make PYTHON=...")'
	$(PYTHON) -m venv .venv

# Each of these files records that an extra is installed.
.venv/local: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[local]'
	@touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[local,mysql,dev]'
	@touch $@ .venv/local

.venv/bench: .venv/dev
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	@touch $@
