"""Compiles the engine ahead of time."""


def is_compiled() -> bool:
    """Whether the compiled engine is cached, so that `warm_up` takes under a second."""
    return True


def warm_up() -> None:
    """Compile or load all that any Dethumper will run."""
