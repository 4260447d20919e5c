PYTHON ?= python3
PORT ?= 9092
DATA ?=
NODES ?= 1
FAULTS ?= 20
SEED ?= 1
VENV := .venv
BIN := $(VENV)/bin
LOWEST := .cache/lowest
BAD_RECORD_TESTS := tests/events tests/engine/test_envelope.py tests/kafka/test_bad_records.py \
	tests/kafka/test_splitting.py tests/monitor/test_feeds.py tests/files/test_table.py tests/cli/test_main.py

.PHONY: demo test test-lowest lint kafka soak bench schemas

demo: $(VENV)/.installed
	$(BIN)/fundgate demo

# The tests start hundreds of processes, and each would compile the source if Python may not cache it.
test: $(VENV)/.installed-test
	if command -v java >/dev/null && command -v mvn >/dev/null; then deploy/kafka/run.sh fetch >/dev/null; fi
	$(BIN)/python -m compileall -q stream
	$(BIN)/pytest -n 2 --dist loadfile

# Bad records and bad files, on the oldest release of each dependency that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	FUNDGATE_TEST_BROKERS=in-process FUNDGATE_REQUIRE_KAFKA=0 $(LOWEST)/bin/pytest -q $(BAD_RECORD_TESTS)

lint: $(VENV)/.installed-lint $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kafka:
	NODES="$(NODES)" PORT="$(PORT)" DATA="$(DATA)" exec deploy/kafka/run.sh

soak: $(VENV)/.installed-test
	$(BIN)/python -m tests.soak --faults "$(FAULTS)" --seed "$(SEED)" --only "$(ONLY)"

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

schemas: $(VENV)/.installed
	$(BIN)/python schemas/generate.py

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fundgate needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(LOWEST)/.installed: pyproject.toml .ci/lowest.py | $(BIN)/python
	$(BIN)/python -m venv --clear $(LOWEST)
	$(BIN)/python .ci/lowest.py >$(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		-c $(LOWEST)/constraints.txt -e '.[test]'
	@touch $@

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[$*]'
	@touch $@ $(VENV)/.installed
