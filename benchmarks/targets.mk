# BlueSky gets an environment of its own, so that its dependencies cannot change the one that the tests use.
BENCH_VENV ?= .venv-bench

.PHONY: bench

bench: $(BENCH_VENV)/.bluesky .venv-peers/.installed-both  ## Measure speed and fidelity; some parts only: make bench ARGS="speed threads"
	@$(BENCH_VENV)/bin/python -m benchmarks $(ARGS)

$(BENCH_VENV)/bin/python:
	$(PYTHON) -m venv $(BENCH_VENV)

.PHONY: bluesky
bluesky: $(BENCH_VENV)/.bluesky  ## Check the .scn reader and exports against BlueSky itself
	$(BENCH_VENV)/bin/pip install --quiet pytest hypothesis
	$(BENCH_VENV)/bin/pytest tests/formats/bluesky

$(BENCH_VENV)/.bluesky: pyproject.toml | $(BENCH_VENV)/bin/python
	$(BENCH_VENV)/bin/pip install --quiet --editable ".[bluesky]"
	@touch $@

# POGEMA pins older releases of Gymnasium and pydantic than we accept, and bluesky-gym fails on NumPy 2.4.
.venv-peers/.installed-both:
	$(PYTHON) -m venv .venv-peers/pogema
	.venv-peers/pogema/bin/pip install --quiet pogema==1.4.0 "pettingzoo<1.24"
	$(PYTHON) -m venv .venv-peers/bluesky-gym
	.venv-peers/bluesky-gym/bin/pip install --quiet "$(TORCH)" bluesky-gym==0.2.0 "numpy<2.4"
	@touch $@
