"""Runs a session under the user's eyes and fingers."""

import re
from contextlib import suppress

from streamthump.cli.live_status import gap_line, log_line, status_line
from streamthump.cli.live_terminal import Screen, key_reader, own_stderr, stop_signals
from streamthump.live.session import Session, Status

REFRESH_SECONDS = 0.1
LOG_SECONDS = 10
SILENCE_HINT_SECONDS = 10
SENSITIVITY_STEP = 0.05
MONITOR_KEYS = {"r": "restored", "b": "bypass", "d": "removed"}
SENSITIVITY_KEYS = {"+": 1, "=": 1, "-": -1, "_": -1}
KEY_HINT = "r restored   b bypass   d removed only   t ticks   + - sensitivity   q quit"
SILENCE_HINT = "The input is digital silence so far: is it the right device, and not muted?"
# Arrow and function keys arrive as sequences that end in a letter.
ESCAPE_SEQUENCE = re.compile(r"\x1b[\[O][0-9;]*.?")


class _QuitError(Exception):
    """The user gave up waiting for a device."""


def run_console(session: Session) -> None:
    """Play until the audio ends, or the user or a signal ends it."""
    with own_stderr() as stream, stop_signals() as signals, key_reader() as read_keys:
        screen = Screen(stream)
        report = Report(session, screen)

        def keep_waiting(problem: str) -> None:
            report.tell_of_device(problem)
            if signals or (read_keys and "q" in plain_keys(read_keys())):
                raise _QuitError

        session.while_starting = keep_waiting
        try:
            with suppress(_QuitError), session:
                screen.say(f"{session}, delay {session.delay * 1000:.0f} ms")
                if read_keys:
                    screen.say(KEY_HINT)
                while not signals and session.wait(REFRESH_SECONDS):
                    if read_keys and not obey_keys(session, read_keys()):
                        break
                    report.update()
        finally:
            report.finish()


def plain_keys(keys: str) -> str:
    return ESCAPE_SEQUENCE.sub("", keys).lower()


def obey_keys(session: Session, keys: str) -> bool:
    """False if one of them asks to quit."""
    for key in plain_keys(keys):
        if key == "q":
            return False
        if key in MONITOR_KEYS:
            session.monitor = MONITOR_KEYS[key]
        elif key == "t":
            session.ticks = not session.ticks
        elif key in SENSITIVITY_KEYS:
            changed = session.sensitivity + SENSITIVITY_KEYS[key] * SENSITIVITY_STEP
            session.sensitivity = min(max(round(changed, 6), 0.0), 1.0)
    return True


class Report:
    """A status line on a terminal, and elsewhere a plain line every LOG_SECONDS."""

    def __init__(self, session: Session, screen: Screen) -> None:
        self._session, self._screen = session, screen
        self._has_begun = False
        self._said: set[str] = set()
        self._top_peak = self._peak_since_log = 0.0
        self._logged_at = 0.0
        self._device_problem: str | None = None
        self._gap_count = 0

    def tell_of_device(self, problem: str | None) -> None:
        if problem and problem != self._device_problem:
            self._screen.say(f"Waiting: {problem}")
        self._device_problem = problem

    def update(self) -> None:
        session, screen, status = self._session, self._screen, self._session.status
        self._has_begun = True
        self._top_peak = max(self._top_peak, status.input_peak)
        self._peak_since_log = max(self._peak_since_log, status.input_peak)
        self._tell_of_gaps(status)
        self.tell_of_device(status.device_problem)
        for warning in self._warnings(status):
            if warning not in self._said:
                self._said.add(warning)
                screen.say(warning)
        if screen.is_terminal:
            screen.draw(
                status_line(
                    status, session.monitor, session.sensitivity, screen.width, session.ticks
                )
            )
        elif status.seconds >= self._logged_at + LOG_SECONDS:
            screen.say(log_line(status, self._peak_since_log))
            self._logged_at = status.seconds // LOG_SECONDS * LOG_SECONDS
            self._peak_since_log = 0.0

    def finish(self) -> None:
        if self._has_begun:
            self._tell_of_gaps(self._session.status)
            self._screen.say(f"In all: {log_line(self._session.status, self._top_peak)}")

    def _tell_of_gaps(self, status: Status) -> None:
        for gap in status.gaps[self._gap_count :]:
            self._screen.say(gap_line(gap))
        self._gap_count = len(status.gaps)

    def _warnings(self, status: Status) -> list[str]:
        warnings = [f"Still playing, but {problem}" for problem in status.recording_problems]
        if status.seconds > SILENCE_HINT_SECONDS and self._top_peak == 0:
            warnings.append(SILENCE_HINT)
        return warnings
