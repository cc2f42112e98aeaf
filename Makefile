# Every target makes its own environment in .venv from the lock files; Python 3.11 or later is all it needs.
PYTHON ?= $(shell command -v python3.11 >/dev/null && python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS)
COMPILE := $(BIN)/uv pip compile --quiet --universal --generate-hashes --python-version 3.11 --no-header --no-annotate

.PHONY: install demo test lint lock fields messages freeze benchmarks

install: .venv/installed

demo: .venv/installed
	@$(BIN)/python scripts/demo.py

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

# After a change to a study's or a result's fields.
fields: .venv/installed
	$(BIN)/python scripts/field_tables.py

# After a change to a message. Then translate what it lists, in api/gridworth_api/languages/es.
messages: .venv/installed
	$(BIN)/python scripts/message_catalogues.py

# After adding a route, a field, a kind of study or a migration: later releases are then tested against it.
freeze: .venv/installed-dev
	$(BIN)/python -m tests.compatibility.freeze

# After a change to the dependencies in pyproject.toml.
lock:
	$(COMPILE) pyproject.toml --group dev --output-file requirements/dev.lock
	$(COMPILE) pyproject.toml --constraints requirements/dev.lock --output-file requirements/run.lock

.venv/installed: pyproject.toml requirements/run.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Gridworth needs Python 3.11 or later")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) --no-deps --requirement requirements/run.lock
	$(PIP) --no-deps --editable .
	@touch $@

.venv/installed-dev: .venv/installed requirements/dev.lock
	$(PIP) --no-deps --requirement requirements/dev.lock
	@touch $@
