"""Restores files and pipes.

`batch` makes jobs of a command line. `run_job` takes each from `reading` through the engine to
`writing`, with its `tags`, and feeds the `review`. `containers` serves both reading and writing.
"""
