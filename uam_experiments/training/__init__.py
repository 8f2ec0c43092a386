"""Training one policy, shared by all aircraft. `recipe`, `features` and `network` need no torch; the rest may."""
