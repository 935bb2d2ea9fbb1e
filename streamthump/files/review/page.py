"""Writes the review page."""

import html
import json
from base64 import b64encode
from contextlib import suppress
from hashlib import sha256
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from streamthump.files.kinds import PIPE
from streamthump.files.messages import explained, printable
from streamthump.files.reading import input_name
from streamthump.files.reading.base import Source
from streamthump.files.review import clips
from streamthump.files.review.labels import Span, spans_of
from streamthump.files.review.overview import Overview
from streamthump.files.tags import read_tags
from streamthump.files.writing.staging import StagedFile
from streamthump.thump import Thump

LOSSLESS_BYTES = 12_000_000
"""Past this much audio, the music around the surer repairs is Vorbis, to keep the page quick."""
SHOWN_TAGS = ("ARTIST", "TITLE", "ALBUM", "DATE")


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return b64encode(data).decode()


class Review:
    def __init__(self, staged: StagedFile, source: Source, thumps: list[Thump]) -> None:
        """`thumps` is the list that the engine adds to."""
        self._staged, self._source, self._thumps = staged, source, thumps
        self._overview = Overview(source.audio.samplerate)
        with explained(staged.action):
            self._clips = clips.ClipStore(source.audio, thumps, staged.path.parent)

    def add(self, before: np.ndarray, after: np.ndarray) -> None:
        self._overview.add(after)
        with explained(self._staged.action):
            self._clips.add(before, after)

    def finish(self, already_kept: list[Span]) -> None:
        with explained(self._staged.action):
            listed = self._clips.finish()
            self._staged.write(self._top(listed, already_kept).encode())
            # The audio comes last, so that the page works while it is still being read.
            audio_bytes = 0
            for index in listed:
                after, removed, _ = self._clips.clip(index)
                audio_bytes += len(after) + len(removed)
                if audio_bytes > LOSSLESS_BYTES:
                    after = clips.as_vorbis(after)
                sounds = f"{_base64(after)} {_base64(removed)}"
                element = f'<script type="text/plain" id="clip-{index}">{sounds}</script>\n'
                self._staged.write(element.encode())

    def close(self) -> None:
        with suppress(OSError):
            self._clips.close()

    def _top(self, listed: list[int], already_kept: list[Span]) -> str:
        path, samplerate = self._source.path, self._source.audio.samplerate
        name = printable(path.name if path != PIPE else input_name(path))
        fields = read_tags(self._source).by_usual_name()
        spans = spans_of(self._thumps, samplerate)
        data = {
            "saveAs": f"{printable(path.stem) if path != PIPE else 'thumps'}.keep.txt",
            "seconds": self._overview.frames / samplerate,
            "outline": self._overview.outline(),
            "onsets": [round(start, 3) for start, _ in spans],
            "alreadyKept": already_kept,
            "clipGain": clips.CLIP_GAIN,
            "onsetInPlot": clips.PLOT_LEAD_SECONDS / clips.PLOT_SECONDS,
            "repairs": [self._repair(index, spans[index]) for index in listed],
        }
        script = _asset("review.js")
        return Template(_asset("review.html")).substitute(
            name=html.escape(name),
            tags=html.escape(" · ".join(v for tag in SHOWN_TAGS for v in fields.get(tag, []))),
            plot_ms=round(1000 * clips.PLOT_SECONDS),
            style=_asset("review.css"),
            script=script,
            script_hash=_base64(sha256(script.encode()).digest()),
            data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        )

    def _repair(self, index: int, span: Span) -> dict[str, Any]:
        thump = self._thumps[index]
        return {
            "index": index,
            "start": span[0],
            "end": span[1],
            "length": (thump.click_frames + thump.tail_frames) / self._source.audio.samplerate,
            "channel": int(thump.channel),
            "peak": float(thump.peak),
            "confidence": float(thump.confidence),
            "plot": _base64(self._clips.clip(index).plot),
        }
