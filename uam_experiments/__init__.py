"""Evaluation, training and reports, and the `uam` command that runs them."""
