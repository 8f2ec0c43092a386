# The examples for other people's libraries. TorchRL is heavy, and the others pin older libraries, so each has a venv.
INTEGRATIONS := examples/integrations
PACKAGES_torchrl := "torchrl==0.15.*"
PACKAGES_rllib := "ray[rllib]==2.61.*"
PACKAGES_benchmarl := "torchrl==0.11.*" hydra-core tqdm

.PHONY: integrations supersuit torchrl rllib benchmarl

integrations: supersuit torchrl rllib benchmarl  ## Run all four examples

supersuit: $(VENV)/.dev  ## Train with Stable-Baselines3 through SuperSuit
	$(BIN)/python $(INTEGRATIONS)/supersuit_sb3.py

torchrl: .venv-torchrl/.installed  ## Train with TorchRL's MAPPO
	.venv-torchrl/bin/python $(INTEGRATIONS)/torchrl_mappo.py

rllib: .venv-rllib/.installed  ## Train with RLlib's PPO
	.venv-rllib/bin/python $(INTEGRATIONS)/rllib_ppo.py

# BenchMARL also asks for torchvision and av, for videos alone. They would replace a CPU build of PyTorch.
benchmarl: .venv-benchmarl/.installed  ## Train with BenchMARL's MAPPO and QMIX
	.venv-benchmarl/bin/pip install --quiet --no-deps "benchmarl==1.5.*"
	.venv-benchmarl/bin/python $(INTEGRATIONS)/benchmarl_mappo_qmix.py

.venv-%/.installed: pyproject.toml $(INTEGRATIONS)/targets.mk
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet "$(TORCH)" $(PACKAGES_$*) --editable .
	@touch $@
