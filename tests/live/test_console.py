"""Keys, the status line and the log."""

import dataclasses
import sys
from types import SimpleNamespace

import pytest

from streamthump.cli.live_console import SILENCE_HINT, Report, obey_keys
from streamthump.cli.live_status import status_line
from streamthump.cli.live_terminal import Screen, own_stderr
from streamthump.live import portaudio
from streamthump.live.reconnector import Gap
from streamthump.live.session import Status

STATUS = Status(
    seconds=3725,
    input_peak=0.1,
    clipped_sample_count=7,
    removed_count=1234,
    missed_count=2,
    dropout_count=1,
    recording_problems=(),
)
COUNTS = "thumps 1234  missed 2  dropouts 1  clipped 7"


@pytest.mark.parametrize(
    ("keys", "monitor", "sensitivity"),
    [
        ("b", "bypass", 0.5),
        ("D++=", "removed", 0.65),
        ("br" + "-" * 20, "restored", 0),
        ("+" * 20, "restored", 1),
        ("\x1b[B\x1bOD\x1bOQx", "restored", 0.5),  # down, left, F2
    ],
)
def test_keys(keys, monitor, sensitivity):
    session = SimpleNamespace(monitor="restored", sensitivity=0.5)
    assert obey_keys(session, keys)
    assert (session.monitor, session.sensitivity) == (monitor, sensitivity)
    assert not obey_keys(session, "q")


def test_the_status_line_shows_everything_and_never_wraps():
    wide = status_line(STATUS, "restored", 0.5, 120)
    assert wide == f"1:02:05 [######    ] -20 dB  {COUNTS}  restored 0.50"
    assert f"-20 dB  {COUNTS}  restored 0.50" in status_line(STATUS, "restored", 0.5, 79)
    assert all(len(status_line(STATUS, "bypass", 1, width)) <= width for width in range(100))


def log_of(capsys, **changes):
    session = SimpleNamespace()
    report = Report(session, Screen(sys.stderr))
    for tenth in range(250):
        session.status = dataclasses.replace(STATUS, seconds=tenth / 10, **changes)
        report.update()
    report.finish()
    return capsys.readouterr().err


def test_without_a_terminal_it_logs_plain_lines(capsys):
    times = ("0:00:10", "0:00:20", "In all: 0:00:24")
    assert log_of(capsys) == "".join(f"{time}  peak -20 dB  {COUNTS}\n" for time in times)


def test_a_warning_is_given_once(capsys):
    log = log_of(capsys, input_peak=0, recording_problems=("the disk is full",))
    assert log.count(SILENCE_HINT) == log.count("Still playing, but the disk is full") == 1


def test_a_message_gets_out_while_the_drivers_are_silenced(capfd, monkeypatch):
    monkeypatch.setattr(sys, "stderr", sys.__stderr__)
    with own_stderr() as stream:
        portaudio.call("look", lambda: Screen(stream).say("still here"))
    assert capfd.readouterr().err == "still here\n"


def test_each_wait_and_each_gap_is_told_once(capsys):
    session = SimpleNamespace()
    report = Report(session, Screen(sys.stderr))
    gaps = Gap(position=61, seconds=4.25), Gap(position=3700, seconds=90)
    for problem, gap_count in [("unplugged", 0), (None, 1), ("unplugged", 1), (None, 2)]:
        changes = {"seconds": 1, "device_problem": problem, "gaps": gaps[:gap_count]}
        session.status = dataclasses.replace(STATUS, **changes)
        report.update()
        report.update()
    assert capsys.readouterr().err.splitlines() == [
        "Waiting: unplugged",
        "Playing again after a gap of 4.2 s, at 0:01:01",
        "Waiting: unplugged",
        "Playing again after a gap of 90.0 s, at 1:01:40",
    ]


def test_t_switches_the_ticks_and_the_status_line_counts_them():
    session, status = SimpleNamespace(ticks=False), dataclasses.replace(STATUS, tick_count=5678)
    obey_keys(session, "t")
    line = status_line(status, "restored", 0.5, 79, session.ticks)
    counts = "thumps 1234  ticks 5678  missed 2  dropouts 1  clipped 7"
    assert line == f"-20 dB  {counts}  restored 0.50"
    obey_keys(session, "T")
    assert "ticks" not in status_line(status, "restored", 0.5, 79, session.ticks)
