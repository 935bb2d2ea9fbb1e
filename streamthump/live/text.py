"""Names from outside, made fit for a terminal."""


def printable(name: object) -> str:
    """`name` with control characters written out, so that it cannot steer the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(name))
