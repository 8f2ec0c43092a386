PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The release that the tests and the pretrained policies were made with.
TORCH ?= torch==2.13.0
LOWEST_VENV ?= .venv-lowest

.PHONY: run test test-slow lint docs lowest campaign baselines schema

run: $(VENV)/.core  ## Compare the protocols on the paper's network
	@$(BIN)/uam evaluate --set jitter_s=15

test: lint  ## Lint, types and tests
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: $(VENV)/.dev  ## The tests that start other processes, install, or train at length
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.docs  ## Build the manual into site/; with ARGS=serve, serve it, search included
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs $(or $(ARGS),build)

lowest: $(LOWEST_VENV)/.dev  ## The tests, on the lowest version of each dependency; some only: make lowest ARGS=tests/env
	OMP_NUM_THREADS=1 $(LOWEST_VENV)/bin/pytest $(or $(ARGS),-n 2 --dist loadfile)

campaign: $(VENV)/.dev  ## The long safety campaign
	$(BIN)/python -m tests.safety.campaign

baselines: $(VENV)/.dev  ## Train and score the benchmark's baselines; some only: make baselines ARGS="slots ppo"
	$(BIN)/python -m uam_experiments.benchmark.baselines $(ARGS)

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

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[docs]"
	@touch $@ $(VENV)/.core

$(LOWEST_VENV)/.dev: pyproject.toml tests/lowest.py
	$(PYTHON) -m venv $(LOWEST_VENV)
	$(PYTHON) tests/lowest.py > $(LOWEST_VENV)/constraints.txt
	$(LOWEST_VENV)/bin/pip install --quiet --no-compile --constraint $(LOWEST_VENV)/constraints.txt "$(TORCH)" --editable ".[dev,train]"
	@touch $@

include benchmarks/targets.mk examples/integrations/targets.mk
