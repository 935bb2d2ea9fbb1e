"""Made-up music and damage, for demos, tests and benchmarks."""

from streamthump.simulate.damage import Damage, add_thumps
from streamthump.simulate.music import synthesize_music
from streamthump.simulate.pulses import PULSE_KINDS, make_pulse

__all__ = ["PULSE_KINDS", "Damage", "add_thumps", "make_pulse", "synthesize_music"]
