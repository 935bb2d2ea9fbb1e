"""Each of these needs a fresh interpreter."""

import os
import subprocess
import sys

import pytest

LATE_COMPILES = """
import sys
from numba.extending import is_jitted
from streamthump import Settings, restore
from streamthump.engine.warmup import warm_up
from streamthump.simulate import PULSE_KINDS, add_thumps, synthesize_music

def loaded():
    modules = [m for name, m in sys.modules.items() if name.startswith("streamthump.")]
    kernels = [value for m in modules for value in vars(m).values() if is_jitted(value)]
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}

preset, model, capture = sys.argv[1:]
choices = {"tail_model": model, "flat": capture == "flat"}
warm_up(Settings.preset(preset, **choices))
ready = loaded()
# A short chain calls the same kernels as the paper's 1000 sweeps, which take minutes.
chain = {"shape_iterations": 20} if preset == "paper" else {}
for rate, channels, latency in [(44_100, 2, 0.25), (8000, 1, 0.04), (96_000.0, 3, 1)]:
    for kind in PULSE_KINDS:
        audio = add_thumps(synthesize_music(2.6, rate, channels), rate, kind, every=0.25).audio
        settings = Settings.preset(preset, latency=latency, **choices, **chain)
        restore(audio.astype("float32"), rate, settings)
print(len(ready), *(loaded() - ready))
"""
CALLER = """
from callee import value
from streamthump.dsp.compiled import kernel

@kernel
def call():
    return value()

print(call())
"""
CALLEE = "from streamthump.dsp.compiled import kernel\n@kernel\ndef value():\n    return {}\n"
CONSTANTS = """
from streamthump.dsp.compiled import kernel

@kernel
def twice(value):
    return 2 * value

@kernel
def call():
    return twice(1) + twice(20)

print(call(), len(twice.signatures))
"""


def python(*arguments, **variables):
    command = [sys.executable, "-B", *map(str, arguments)]
    return subprocess.check_output(command, text=True, env=os.environ | variables).strip()


@pytest.mark.parametrize("choices", ["default auto riaa", "default auto flat", "paper shape riaa"])
def test_nothing_is_left_to_compile_after_the_warm_up(choices):
    ready, *late = python("-c", LATE_COMPILES, *choices.split()).split(maxsplit=1)
    assert int(ready) > 15
    assert not late


def test_a_kernel_is_compiled_once_for_all_constants(tmp_path):
    (tmp_path / "constants.py").write_text(CONSTANTS)
    assert python(tmp_path / "constants.py") == "42 1"


def test_the_cache_notices_a_change_in_another_file(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    for value in ("1", "2"):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        assert python(tmp_path / "caller.py") == value


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache as Linux does")
@pytest.mark.parametrize("user_cache", ["cache", "callee.py/unwritable"])
def test_a_read_only_install(tmp_path, user_cache):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "__pycache__").touch()  # stops even root from writing beside the source
    assert python(tmp_path / "caller.py", XDG_CACHE_HOME=str(tmp_path / user_cache)) == "1"
    assert any(tmp_path.rglob("*.nbi")) == (user_cache == "cache")
