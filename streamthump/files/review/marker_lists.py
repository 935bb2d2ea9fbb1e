"""The tables of markers that Reaper and Adobe Audition export."""

import csv
import re
from collections.abc import Callable

from streamthump.files.review.times import Span, parse_time, span_between

Row = dict[str, str]
SAMPLES_FORMAT = re.compile(r"([1-9]\d*) Hz", re.IGNORECASE)


def row_parser(heading: str) -> Callable[[str], Span | None] | None:
    """What reads the lines below this one, if it is the heading of such a table."""
    for delimiter in "\t,;":
        names = [name.lower() for name in _cells(heading, delimiter)]
        if "start" in names and ("time format" in names or "#" in names):
            break
    else:
        return None
    parse = _audition_span if "time format" in names else _reaper_span

    def parse_row(line: str) -> Span | None:
        cells = _cells(line, delimiter)
        if not any(cells):
            return None
        if any(cells[len(names) :]):
            raise ValueError("it has more columns than the heading")
        return parse(dict(zip(names, cells, strict=False)))

    return parse_row


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _reaper_span(row: Row) -> Span:
    """Its times are in the ruler's unit, which the file does not name."""
    texts = row.get("start", ""), row.get("end") or row.get("start", "")
    times = [None if text.isdecimal() else parse_time(text) for text in texts]
    if None in times:
        raise ValueError("set Reaper's ruler to Minutes:Seconds, and export the list again")
    return span_between(*times)


def _audition_span(row: Row) -> Span:
    unit = row.get("time format", "")
    samples = SAMPLES_FORMAT.fullmatch(unit)
    if not samples and unit.lower() != "decimal":
        raise ValueError("set Audition's time display to Decimal, and export the list again")
    start, length = parse_time(row.get("start", "")), parse_time(row.get("duration") or "0")
    first, last = span_between(start, None if start is None or length is None else start + length)
    scale = int(samples[1]) if samples else 1
    return first / scale, last / scale
