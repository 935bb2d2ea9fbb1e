"""Turns a command line into jobs, runs them side by side, and reports on them."""
