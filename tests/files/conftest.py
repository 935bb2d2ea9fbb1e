import shlex
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from files.scripted_engine import Script, ScriptedDethumper
from files.studio import RATE

from streamthump.cli import main


class Result(NamedTuple):
    out: str
    err: str


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capfd):
    """Runs a command line in this process, and checks its exit code."""

    def run(line, code=0):
        try:
            actual = main(shlex.split(line))
        except SystemExit as exit:
            actual = exit.code
        result = Result(*capfd.readouterr())
        assert actual == code, result.err
        return result

    return run


@pytest.fixture
def refusal(cli):
    """Runs a command line that must fail with a single line, and returns that line."""

    def run(line, code=1):
        result = cli(line, code)
        assert result.out == ""
        assert result.err.count("\n") == 1, result.err
        assert "has a fault" not in result.err
        return result.err

    return run


@pytest.fixture
def script(monkeypatch):
    """Makes the engine carry out exactly the given repairs."""

    def use(*repairs, rejections=()):
        script, module = Script(repairs, rejections), "streamthump.files.run_job"
        monkeypatch.setattr(f"{module}.Dethumper", partial(ScriptedDethumper, script))
        monkeypatch.setattr(f"{module}.watch_rejections", ScriptedDethumper.watch_rejections)
        monkeypatch.setattr(f"{module}.scouted_ahead", lambda _, blocks: blocks)
        return script

    return use


@pytest.fixture(scope="session", autouse=True)
def compiled_engine():
    from streamthump.engine.warmup import warm_up

    warm_up()


class Recording(NamedTuple):
    clean: np.ndarray
    damaged: np.ndarray
    onsets: list[int]


@pytest.fixture(scope="session")
def recording():
    """Four seconds of music with three of the paper's pulses."""
    from streamthump.simulate import add_thumps, synthesize_music

    clean = 0.4 * synthesize_music(4.2, RATE)
    damaged, onsets = add_thumps(clean, RATE, "paper", every=1.2, level=0.4)
    assert np.abs(damaged).max() < 1
    return Recording(clean, damaged, onsets)
