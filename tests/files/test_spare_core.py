"""One recording on two cores."""

import threading
from pathlib import Path

import pytest
import soundfile
from files.studio import RATE

from streamthump.engine.scout import Scout
from streamthump.files.batch import scheduler


@pytest.mark.parametrize(
    ("cores", "option", "threads"), [(2, "", 2), (2, "--jobs 1", 1), (1, "--jobs 2", 1)]
)
def test_a_spare_core_is_used_and_changes_nothing(
    cli, recording, monkeypatch, cores, option, threads
):
    soundfile.write("side.flac", recording.damaged, RATE)
    assert "3 thumps" in cli("restore side.flac -o alone.wav --jobs 1").err
    hear, scouts = Scout.hear, set()

    def noting_the_thread(*arguments):
        scouts.add(threading.current_thread())
        return hear(*arguments)

    monkeypatch.setattr(Scout, "hear", noting_the_thread)
    monkeypatch.setattr(scheduler, "core_count", lambda: cores)
    cli(f"restore side.flac -o out.wav {option}")
    scouts.discard(threading.main_thread())  # the warm-up's
    assert len(scouts) == threads  # the job's own thread scouts the last frames
    assert Path("out.wav").read_bytes() == Path("alone.wav").read_bytes()
