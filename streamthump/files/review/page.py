"""Writes the review page."""

import html
import json
from base64 import b64encode
from collections import Counter
from contextlib import suppress
from hashlib import sha256
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from streamthump.errors import explained
from streamthump.files.jobs import Job
from streamthump.files.kinds import PIPE
from streamthump.files.reading import input_name
from streamthump.files.reading.base import Source
from streamthump.files.review import clips
from streamthump.files.review.held_off import is_kept
from streamthump.files.review.labels import spans_of
from streamthump.files.review.long_marks import MARK_MARGIN_SECONDS
from streamthump.files.review.next_command import next_commands, saved_names
from streamthump.files.review.overview import Overview
from streamthump.files.review.times import Span
from streamthump.files.tags.extraction import read_tags
from streamthump.files.writing.staging import StagedFile
from streamthump.messages import printable
from streamthump.thump import Rejection, Thump

MAX_REPAIRS, MAX_CANDIDATES = 2_000, 50
LOSSLESS_BYTES = 12_000_000
"""Past this much audio, the music around the surer repairs is Vorbis, to keep the page quick."""
SHOWN_TAGS = ("ARTIST", "TITLE", "ALBUM", "DATE")


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return b64encode(data).decode()


class Review:
    def __init__(self, staged: StagedFile, job: Job, source: Source, thumps: list[Thump]) -> None:
        """`thumps` is the list that the engine adds to."""
        self._staged, self._job, self._source, self._thumps = staged, job, source, thumps
        self._rejections: list[Rejection] = []
        self._overview = Overview(source.audio.samplerate)
        with explained(staged.action):
            self._clips = clips.ClipStore(source.audio, MAX_REPAIRS, staged.path.parent)
            self._candidate_clips = clips.ClipStore(
                source.audio, MAX_CANDIDATES, staged.path.parent
            )

    def add_rejection(self, rejection: Rejection) -> None:
        if not is_kept(rejection.frame / self._source.audio.samplerate, self._job.keep):
            self._rejections.append(rejection)
            self._candidate_clips.offer(clips.Place(rejection.frame, rejection.peak, None))

    def add(self, before: np.ndarray, after: np.ndarray) -> None:
        self._overview.add(after)
        self._offer_new_thumps()
        with explained(self._staged.action):
            self._clips.add(before, after)
            self._candidate_clips.add(after, after)

    def finish(self, ticks_each_second: Counter[int] | None) -> None:
        """None if ticks were left in."""
        self._offer_new_thumps()
        with explained(self._staged.action):
            repairs = self._clips.finish()
            candidates = self._apart_from_repairs(self._candidate_clips.finish())
            self._staged.write(self._top(repairs, candidates, ticks_each_second).encode())
            # The audio comes last, so that the page works while it is still being read.
            self._write_sounds("repair", self._clips, repairs)
            self._write_sounds("candidate", self._candidate_clips, candidates)

    def close(self) -> None:
        for store in (self._clips, self._candidate_clips):
            with suppress(OSError):
                store.close()

    def _offer_new_thumps(self) -> None:
        for thump in self._thumps[self._clips.offered :]:
            self._clips.offer(clips.Place(thump.onset_frame, -thump.confidence, thump.channel))

    def _apart_from_repairs(self, candidates: list[int]) -> list[int]:
        """Without those for which --at would pick a repair's click, or a stronger candidate's."""
        reach = MARK_MARGIN_SECONDS * self._source.audio.samplerate
        taken, apart = [thump.onset_frame for thump in self._thumps], []
        for index in candidates:
            frame = self._rejections[index].frame
            if all(abs(frame - other) > reach for other in taken):
                taken.append(frame)
                apart.append(index)
        return apart

    def _write_sounds(self, kind: str, store: clips.ClipStore, listed: list[int]) -> None:
        audio_bytes = 0
        for index in listed:
            after, removed, _ = store.clip(index)
            audio_bytes += len(after) + len(removed)
            if audio_bytes > LOSSLESS_BYTES:
                after = clips.as_vorbis(after)
            sounds = f"{_base64(after)} {_base64(removed)}"
            element = f'<script type="text/plain" id="{kind}-{index}">{sounds}</script>\n'
            self._staged.write(element.encode())

    def _top(self, repairs: list[int], candidates: list[int], ticks: Counter[int] | None) -> str:
        path, samplerate = self._source.path, self._source.audio.samplerate
        name = printable(path.name if path != PIPE else input_name(path))
        fields = read_tags(self._source).by_usual_name()
        spans = spans_of(self._thumps, samplerate)
        whole_seconds = range(-(-self._overview.frames // samplerate))
        data = {
            "saveAs": saved_names(self._job),
            "commands": next_commands(self._job),
            "seconds": self._overview.frames / samplerate,
            "outline": self._overview.outline(),
            "onsets": [round(start, 3) for start, _ in spans],
            "ticksEachSecond": None if ticks is None else [ticks[at] for at in whole_seconds],
            "given": {"keep": self._job.keep, "at": self._job.at},
            "clipGain": clips.CLIP_GAIN,
            "onsetInPlot": clips.PLOT_LEAD_SECONDS / clips.PLOT_SECONDS,
            "repairs": [self._repair(index, spans[index]) for index in repairs],
            "candidates": [self._candidate(index) for index in candidates],
        }
        # The browser keeps the choices under this, so another run's page does not inherit them.
        data["id"] = sha256(json.dumps(data).encode()).hexdigest()[:16]
        script = _asset("review.js")
        return Template(_asset("review.html")).substitute(
            name=html.escape(name),
            tags=html.escape(
                " · ".join(printable(v) for tag in SHOWN_TAGS for v in fields.get(tag, []))
            ),
            plot_ms=round(1000 * clips.PLOT_SECONDS),
            style=_asset("review.css"),
            script=script,
            script_hash=_base64(sha256(script.encode()).digest()),
            data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        )

    def _candidate(self, index: int) -> dict[str, Any]:
        rejection = self._rejections[index]
        seconds = rejection.frame / self._source.audio.samplerate
        return {
            "id": f"candidate-{index}",
            "start": seconds,
            "end": seconds,
            "peak": float(rejection.peak),
            "confidence": float(rejection.confidence),
            "plot": _base64(self._candidate_clips.clip(index).plot),
        }

    def _repair(self, index: int, span: Span) -> dict[str, Any]:
        thump = self._thumps[index]
        return {
            "id": f"repair-{index}",
            "start": span[0],
            "end": span[1],
            "length": (thump.click_frames + thump.tail_frames) / self._source.audio.samplerate,
            "channel": int(thump.channel),
            "peak": float(thump.peak),
            "confidence": float(thump.confidence),
            "plot": _base64(self._clips.clip(index).plot),
        }
