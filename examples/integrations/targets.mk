# The examples for other people's libraries. TorchRL is heavy and RLlib pins an older Gymnasium, so each has a venv.
INTEGRATIONS := examples/integrations
PACKAGES_torchrl := "torchrl==0.15.*"
PACKAGES_rllib := "ray[rllib]==2.61.*"

.PHONY: integrations supersuit torchrl rllib

integrations: supersuit torchrl rllib  ## Run all three examples

supersuit: $(VENV)/.dev  ## Train with Stable-Baselines3 through SuperSuit
	$(BIN)/python $(INTEGRATIONS)/supersuit_sb3.py

torchrl: .venv-torchrl/.installed  ## Train with TorchRL's MAPPO
	.venv-torchrl/bin/python $(INTEGRATIONS)/torchrl_mappo.py

rllib: .venv-rllib/.installed  ## Train with RLlib's PPO
	.venv-rllib/bin/python $(INTEGRATIONS)/rllib_ppo.py

.venv-%/.installed: pyproject.toml $(INTEGRATIONS)/targets.mk
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet "$(TORCH)" $(PACKAGES_$*) --editable .
	@touch $@
