"""The ticket system that gives `right-of-way` and `slots` their guarantee. docs/safety.md has the argument."""
