"""The JSON report of a run. docs/formats.md describes it."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from streamthump.files.jobs import Outcome
from streamthump.files.writing.staging import StagedFile, remove_partials
from streamthump.settings import Settings

FORMAT, FORMAT_VERSION = "streamthump-report", 1


def read_report(path: Path) -> dict[str, Any] | None:
    """None unless it is a report in a format that this release knows."""
    try:
        report = json.loads(path.read_bytes()) if path.is_file() else {}
        is_known = report["format"] == FORMAT and report["format_version"] <= FORMAT_VERSION
        is_known = is_known and isinstance(report["settings"], dict)
        return report if is_known and all("input" in one for one in report["files"]) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _as_json(settings: Settings) -> dict[str, Any]:
    return json.loads(json.dumps(asdict(settings)))


def _entry(outcome: Outcome) -> dict[str, Any]:
    job, audio = outcome.job, outcome.audio
    entry: dict[str, Any] = {
        "input": str(job.source),
        "output": job.output and str(job.output),
        "status": outcome.status,
        "error": outcome.error,
        "warnings": outcome.warnings,
    }
    if audio is None:
        return entry
    return entry | {
        "samplerate": audio.samplerate,
        "channels": audio.channels,
        "frames": outcome.frames,
        "keep": job.keep,
        "at": job.at,
        "tick_count": outcome.tick_count,
        "limited_samples": outcome.limited_samples,
        "held_off": outcome.held_off,
        "input_sha256": outcome.input_sha256,
        "output_sha256": outcome.output_sha256,
        "damage": [
            {
                "start_seconds": round(start / audio.samplerate, 6),
                "end_seconds": round(end / audio.samplerate, 6),
                "cause": cause,
            }
            for start, end, cause in outcome.damage
        ],
        # Spelt out, so that a change to `Thump` cannot change the format.
        "thumps": [
            {
                "onset_seconds": round(thump.onset_frame / audio.samplerate, 6),
                "onset_frame": int(thump.onset_frame),
                "click_frames": int(thump.click_frames),
                "tail_frames": int(thump.tail_frames),
                "channel": int(thump.channel),
                "peak": round(float(thump.peak), 6),
                "tail_model": thump.tail_model,
                "confidence": round(float(thump.confidence), 6),
            }
            for thump in outcome.thumps
        ],
    }


class Report:
    def __init__(self, path: Path, settings: Settings, force: bool, may_resume: bool) -> None:
        """With `may_resume`, an earlier report at the same settings is completed, not refused."""
        self._path, self._settings = path, _as_json(settings)
        earlier = read_report(path) if may_resume and not force else None
        # A setting that an earlier release did not have was, in effect, at its default.
        if earlier and _as_json(Settings()) | earlier["settings"] != self._settings:
            earlier = None
        self._entries = {entry["input"]: entry for entry in earlier["files"]} if earlier else {}
        self._may_replace = force or earlier is not None
        remove_partials([path])
        with StagedFile(path, self._may_replace):
            pass  # A folder that cannot be written shows now, rather than after the work.

    def write(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            name = str(outcome.job.source)
            if outcome.status != "skipped" or name not in self._entries:
                self._entries[name] = _entry(outcome)
        report = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "program_version": version("streamthump"),
            "settings": self._settings,
            "files": [self._entries[name] for name in sorted(self._entries)],
        }
        text = json.dumps(report, indent=2, ensure_ascii=False) + "\n"
        with StagedFile(self._path, self._may_replace) as staged:
            # A name that is not valid UTF-8 comes out as JSON escapes.
            staged.write(text.encode(errors="backslashreplace"))
            staged.commit()
