PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The release that the tests and the pretrained policies were made with.
TORCH ?= torch==2.13.0

.PHONY: run test lint campaign schema

run: $(VENV)/.core  ## Compare the protocols on the paper's network
	@$(BIN)/uam evaluate

test: lint  ## Lint, types and tests
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

campaign: $(VENV)/.dev  ## The long safety campaign
	$(BIN)/python -m tests.safety.campaign

schema: $(VENV)/.core  ## Rewrite the JSON Schema after a change to Scenario
	$(BIN)/python -m uam_env.formats.schema > configs/scenario.schema.json

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet "$(TORCH)" --editable ".[dev,train]"
	@touch $@ $(VENV)/.core

include benchmarks/targets.mk examples/integrations/targets.mk
