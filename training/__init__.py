"""Makes examples and fits the networks and rules. docs/training.md gives the commands."""
