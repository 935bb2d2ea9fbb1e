"""Audacity label tracks: one label a line, as start, end and text, in seconds."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from streamthump.errors import StreamthumpError
from streamthump.files.messages import explained
from streamthump.thump import Thump

Span = tuple[float, float]

NEXT_THUMP_MARGIN = 0.025
"""A kept span also holds off repairs that start within 20 ms of it."""
MAX_LABEL_FILE_BYTES = 1 << 26
SECONDS = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?")
MINUTES = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
MISTYPED_TIME = re.compile(r"[+-]?[.,]?\d(\S*|[\d\s.,]*)")
IGNORED_LINE = re.compile(r'\s*($|"?\\|# )')
"""An empty line, a label's frequency range, or a comment."""
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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


def read_labels(path: Path) -> list[Span]:
    with explained(f"read {path}"), path.open("rb") as file:
        raw = file.read(MAX_LABEL_FILE_BYTES + 1)
    if len(raw) > MAX_LABEL_FILE_BYTES:
        raise StreamthumpError(f"cannot read {path}: it is too large for a label file")
    spans = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", _decode(raw)), start=1):
        line = line.strip(" \ufeff\x1a")
        if IGNORED_LINE.match(line):
            continue
        try:
            spans.append(_parse(line))
        except ValueError as error:
            raise StreamthumpError(f"{path}, line {number}: {error}: {line[:40]!r}") from None
    return spans


def _decode(raw: bytes) -> str:
    """Only the times matter, and they are the same in every single-byte encoding."""
    encoding = next((e for mark, e in BYTE_ORDER_MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return raw.decode(encoding, "replace")


def _parse(line: str) -> Span:
    # Between tabs there is one field, so that a point's text may begin with a number.
    fields = [field.strip(' "') for field in re.split(r"\t+" if "\t" in line else r"\s+", line)[:2]]
    start, end = _time(fields[0]), _time(fields[-1])
    if start is None or (end is None and MISTYPED_TIME.fullmatch(fields[-1])):
        raise ValueError("expected a start and an end in seconds, with a tab between them")
    if end is not None and end < start:
        raise ValueError("the label ends before it starts")
    return max(0.0, start), max(0.0, start if end is None else end)


def _time(text: str) -> float | None:
    text = text.replace(",", ".")
    if SECONDS.fullmatch(text):
        return float(text)
    if match := MINUTES.fullmatch(text):
        hours, minutes, seconds = map(float, match.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    return None
