"""Times and ranges of time, as people type them."""

import re

Span = tuple[float, float]
"""Start and end in seconds. They are equal for a point."""

SECONDS = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")
MINUTES = re.compile(r"(?:(\d+):)?(\d+):([0-5]?\d(?:[.,]\d+)?)")
_TIME = r"([.,]?\d[\d:.,]*?)(?:\s?(?:s|secs?|seconds))?"
_TO = r"\s*(?:[-\u2010-\u2015\u2212]+>?|\.\.\.?|[…~→]|to|until|till)\s*"
RANGE = re.compile(rf"{_TIME}{_TO}{_TIME}(?=[,;:]?(?:\s|$))", re.IGNORECASE)


def parse_time(text: str) -> float | None:
    text = text.replace(",", ".")
    if SECONDS.fullmatch(text):
        return float(text)
    if match := MINUTES.fullmatch(text):
        hours, minutes, seconds = map(float, match.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    return None


def span_between(start: float | None, end: float | None) -> Span:
    if start is None or end is None:
        raise ValueError("expected a time such as 83.5 or 1:23.5, or a range such as 2:10-2:14")
    if end < start:
        raise ValueError("it ends before it starts")
    return max(0.0, start), max(0.0, end)


def parse_span(text: str) -> Span:
    """One time or one range, and nothing else."""
    ends = match.groups() if (match := RANGE.fullmatch(text)) else (text, text)
    return span_between(*map(parse_time, ends))
