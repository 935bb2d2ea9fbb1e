"""Audacity label tracks: one label a line, as start, end and text, in seconds."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from streamthump.errors import StreamthumpError, explained
from streamthump.files.review.marker_lists import row_parser
from streamthump.files.review.times import RANGE, Span, parse_time, span_between
from streamthump.files.text_files import encoding_of
from streamthump.thump import Thump

NEXT_THUMP_MARGIN = 0.025
"""A kept span also holds off repairs that start within 20 ms of it."""
MAX_LABEL_FILE_BYTES = 1 << 26
MISTYPED_TIME = re.compile(r"[+-]?[.,]?\d(\S*|[\d\s.,]*)")
MORE_OF_A_TIME = re.compile(r"(h|min|ms)\b|\W+\s*\d|\S+\s+\d+[:.,]\d", re.IGNORECASE)
"""After a typed time: a unit, or a second time behind a word or sign that we do not know."""
IGNORED_LINE = re.compile(r'\s*($|"?\\|# )')
"""An empty line, a label's frequency range, or a comment."""
OWN_LABEL = re.compile(r"\tthump \d+%$")


class LabelFile(NamedTuple):
    spans: list[Span]
    own_labels: int
    """How many of them `--labels` wrote."""


def spans_of(thumps: Sequence[Thump], samplerate: int) -> list[Span]:
    """Each repair's extent, stopping early enough that to keep it does not keep the next."""
    spans = []
    for index, thump in enumerate(thumps):
        start = thump.onset_frame / samplerate
        end = start + (thump.click_frames + thump.tail_frames) / samplerate
        if index + 1 < len(thumps):
            end = min(end, thumps[index + 1].onset_frame / samplerate - NEXT_THUMP_MARGIN)
        spans.append((start, max(start, end)))
    return spans


def format_labels(thumps: Sequence[Thump], samplerate: int) -> str:
    return "".join(
        f"{start:.6f}\t{end:.6f}\tthump {thump.confidence:.0%}\n"
        for thump, (start, end) in zip(thumps, spans_of(thumps, samplerate), strict=True)
    )


def read_labels(path: Path) -> LabelFile:
    with explained(f"read {path}"), path.open("rb") as file:
        raw = file.read(MAX_LABEL_FILE_BYTES + 1)
    if len(raw) > MAX_LABEL_FILE_BYTES:
        raise StreamthumpError(f"cannot read {path}: it is too large for a label file")
    spans, own_labels = [], 0
    parse: Callable[[str], Span | None] = _parse_label
    lines = re.split(r"\r\n|\r|\n", raw.decode(encoding_of(raw), "replace"))
    for number, line in enumerate(lines, start=1):
        line = line.strip(" \ufeff\x1a")
        if parse_row := row_parser(line) if "start" in line.lower() else None:
            parse = parse_row
            continue
        try:
            span = parse(line)
        except ValueError as error:
            raise StreamthumpError(f"{path}, line {number}: {error}: {line[:40]!r}") from None
        if span:
            spans.append(span)
            own_labels += bool(OWN_LABEL.search(line))
    return LabelFile(spans, own_labels)


def _parse_label(line: str) -> Span | None:
    if IGNORED_LINE.match(line):
        return None
    # Between tabs there is one field, so that a point's text may begin with a number.
    has_tabs = "\t" in line
    fields = [field.strip(' "') for field in re.split(r"\t+" if has_tabs else r"\s+", line)]
    start, end = parse_time(fields[0]), parse_time(fields[:2][-1])
    if start is not None and end is not None and (has_tabs or not RANGE.match(line)):
        return span_between(start, end)
    # With tabs, the text after a point's time may itself look like the rest of a range.
    is_point_with_text = has_tabs and start is not None and " " in fields[1]
    if not is_point_with_text and (typed := RANGE.match(" ".join(fields))):
        return span_between(*map(parse_time, typed.groups()))
    is_mistyped = MISTYPED_TIME.fullmatch(fields[:2][-1])
    if (
        start is None
        or is_mistyped
        or (not has_tabs and MORE_OF_A_TIME.match(" ".join(fields[1:])))
    ):
        raise ValueError(
            "expected a start and an end in seconds, with a tab or a dash between them"
        )
    return span_between(start, start)
