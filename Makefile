PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test sweep lint bench browser

run: .venv/runs
	$(BIN)/refugia serve $(ARGS)

test: browser
	@$(BIN)/python -c "import app"
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

SEEDS ?= 200
FIRST ?= 1000
sweep: .venv/develops
	SWEEP_COUNT=$(SEEDS) SWEEP_FIRST=$(FIRST) OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto tests/sweeps $(ARGS)

lint: .venv/develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: browser
	$(BIN)/pip install --quiet --prefer-binary --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

browser: .venv/develops
	@sh tests/browser/install.sh $(BIN)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Refugia needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/runs: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/develops: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/runs
