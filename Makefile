PYTHON ?= python3
BIN := .venv/bin

.PHONY: dev example tracker test test-slow test-moto test-lowest soak bench lint format docs openapi install install-light

dev: .venv/local
	@$(BIN)/gatehouse dev $(ARGS)

example: .venv/example
	@$(BIN)/python examples/saas/run.py $(ARGS)

tracker: .venv/example
	@$(BIN)/python examples/tracker/run.py $(ARGS)

test: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile -m 'not slow' $(ARGS)

# In the order of the tree, so that a worker starts a package's stack and browser once.
test-slow: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m slow $(ARGS)

# The handlers' tests again, through real botocore clients, which check every request, and on a second emulator.
test-moto: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile -m 'not slow' --moto $(ARGS)

# The SDK and the commands on the oldest libraries that they allow. Tests that need a stack start it from .venv.
test-lowest: .venv/lowest/installed
	GATEHOUSE_WITH_EMULATOR=$(abspath $(BIN)/gatehouse) .venv/lowest/bin/pytest -n 2 --dist loadfile -m 'not slow' \
		tests/client tests/tools/cli/test_connection.py tests/tools/cli/test_daily.py tests/tools/cli/test_plans.py \
		tests/tools/migration/test_databases.py tests/server/runs/test_schedules.py tests/testing/test_sandbox.py $(ARGS)

# The histories run even if the tests before them fail, and their totals come last.
soak: .venv/dev
	GATEHOUSE_SOAK=1 $(BIN)/pytest -n 2 -rP --show-capture=stdout tests/faults tests/model \
		tests/client/rows/test_promise_10.py tests/client/test_own_answers.py tests/client/test_gunicorn.py; tests=$$?; \
		$(BIN)/python -m tests.faults.soak 0 499 --cores 2 && exit $$tests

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

# The OpenAPI document, and the pages of docs/reference that come from the code.
docs: openapi
	$(BIN)/python -m gatehouse.tools.reference

openapi: .venv/local
	$(BIN)/gatehouse openapi > docs/openapi.json

install: .venv/dev

# The light distribution by itself, from a wheel and from the last commit. A slow test makes a check with each.
install-light: .venv/dev
	rm -rf .venv/light
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir .venv/light ./shared
	$(PYTHON) -m venv --without-pip .venv/light/wheel .venv/light/git
	$(BIN)/pip --python .venv/light/wheel install --quiet --constraint constraints.txt .venv/light/*.whl
	$(BIN)/pip --python .venv/light/git install --quiet --constraint constraints.txt \
		'gatehouse-client @ git+file://localhost$(CURDIR)#subdirectory=shared'

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Gatehouse needs Python 3.11 or newer: make PYTHON=...")'
	$(PYTHON) -m venv .venv

# Each of these files records that an extra is installed.
.venv/local: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[local]'
	@touch $@

.venv/example: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[local,example]'
	@touch $@ .venv/local

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[local,mysql,postgres,django,sqlalchemy,example,dev]'
	@touch $@ .venv/local .venv/example

# The tests import the last two, whose own pins would lift boto3 and pydantic.
.venv/lowest/installed: pyproject.toml constraints-lowest.txt | .venv/dev
	$(PYTHON) -m venv --clear .venv/lowest
	.venv/lowest/bin/pip install --quiet --requirement constraints-lowest.txt --editable '.[mysql,postgres,django,fastapi,sqlalchemy]'
	.venv/lowest/bin/pip install --quiet --no-deps --constraint constraints.txt aws-sam-translator ministack
	@touch $@

.venv/bench: .venv/dev
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	@touch $@
