"""Small pieces of messages."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(seconds: float, decimals: int = 1) -> str:
    minutes, seconds = divmod(round(seconds, decimals), 60)
    return f"{minutes:.0f}:{seconds:0{3 + decimals}.{decimals}f}"


def printable(text: object) -> str:
    """One line that cannot steer a terminal, whatever a name or a tag holds."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
