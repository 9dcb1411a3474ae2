PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: report test test-all lint gates reports bench

report: $(VENV)/.with-base
	$(BIN)/hansen compare juno --out out/juno
	@echo "Open out/juno/report.html"

# A file's tests stay in one process, so that they share its builds.
PYTEST := $(BIN)/pytest -n auto --dist loadfile

test: $(VENV)/.with-test
	$(PYTEST) -m "not slow" $(PYTEST_ARGS)

# Also the slow tests, and those that need an extra.
test-all: $(foreach extra,test asteroids bench cluster docs rebound,$(VENV)/.with-$(extra))
	$(PYTEST) $(PYTEST_ARGS)

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

gates: $(VENV)/.with-base
	$(BIN)/hansen gate data/gates.toml

reports: $(VENV)/.with-peers
reports: $(VENV)/.with-asteroids $(VENV)/.with-rebound
	$(BIN)/hansen suite all --out reports

bench: $(VENV)/.with-bench
	$(BIN)/pytest benchmarks

.PHONY: docs
docs: $(VENV)/.with-docs
	$(BIN)/python docs/site/build.py out/site
	@echo "Open out/site/index.html"

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hansen needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra that has been installed.
$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".$(if $(filter base,$*),,[$*])"
	@touch $@
