# Every target makes its own environment in .venv from the lock files; Python 3.11 or later is all it needs.
PYTHON ?= $(shell command -v python3.11 >/dev/null && python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# uv reads none of pip's settings, so it is told of a mirror that pip uses.
MIRROR = $${PIP_INDEX_URL:-$$($(BIN)/python -m pip config list | sed -n "s/^[a-z]*\.index-url='\(.*\)'/\1/p" | tail -n 1)}
UV_INSTALL = mirror=$(MIRROR); env $${mirror:+"UV_DEFAULT_INDEX=$$mirror"} $(BIN)/uv pip install --quiet
UV = $(UV_INSTALL) --python $(BIN)/python
LOWEST := .venv/lowest
COMPILE := $(BIN)/uv pip compile --quiet --universal --generate-hashes --python-version 3.11 --no-header --no-annotate

.PHONY: install demo test thorough quick lowest lint lock fields messages freeze benchmarks

install: .venv/installed

demo: .venv/installed
	@$(BIN)/python scripts/demo.py

# More processes than cores, since many tests wait for a server, a lease or a kernel.
test: .venv/installed-dev
	$(BIN)/pytest -n 4

# Before a release, and after a change to an engine: the same tests, on more random inputs.
thorough: .venv/installed-dev
	GRIDWORTH_TEST_THOROUGH=1 $(BIN)/pytest -n 4

# For use between commits.
quick: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pytest -n 2 -m "not slow" --quiet

# After a change to the dependencies: a cross-section of the tests, on the lowest versions that pyproject.toml allows.
lowest: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(UV_INSTALL) --python $(LOWEST) --resolution lowest-direct --requirement pyproject.toml
	$(BIN)/uv pip freeze --quiet --python $(LOWEST) > $(LOWEST)/versions.txt
	$(UV_INSTALL) --python $(LOWEST) --constraints $(LOWEST)/versions.txt --editable . \
		hypothesis openapi-spec-validator openpyxl pytest pytest-xdist standardwebhooks
	$(LOWEST)/bin/pytest tests/api/test_http.py tests/api/test_http_client.py tests/core/test_callers_solver.py \
		tests/worker/test_broker_tls.py tests/worker/test_platforms.py tests/worker/test_postgres.py \
		tests/project/test_compose.py tests/api/test_reports.py::test_a_workbook_and_a_csv_have_the_figures_in_full

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev
	$(UV) --no-deps --group benchmarks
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

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Gridworth needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements/run.lock | $(BIN)/pip
	$(PIP) --no-deps --requirement requirements/run.lock
	$(PIP) --no-deps --editable .
	@touch $@

# pip fetches the locked uv, which installs the rest several times faster. If uv cannot, pip does.
.venv/installed-dev: pyproject.toml requirements/dev.lock | $(BIN)/pip
	awk '/^[a-z]/ { wanted = /^uv==/ } wanted' requirements/dev.lock > .venv/uv.lock
	$(PIP) --no-deps --requirement .venv/uv.lock
	$(UV) --no-deps --requirement requirements/dev.lock || $(PIP) --no-deps --requirement requirements/dev.lock
	$(UV) --no-deps --editable . || $(PIP) --no-deps --editable .
	@touch .venv/installed $@
