"""Every choice that the engine offers, in seconds and hertz."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self

MIN_SAMPLERATE, MAX_SAMPLERATE = 8_000, 384_000
MAX_CHANNELS = 8
MIN_RPM, MAX_RPM = 15, 250
FILE_LATENCY = 0.5
TAIL_MODELS = ("auto", "gp", "shape")
PRESETS = ("default", "paper")
PAPER_RATE = 44_100

_CHOICES = {
    "tail_model": TAIL_MODELS,
    "kernel": ("decaying", "stationary"),
    "music_model": ("coloured", "white"),
}
_RANGES = {
    "sensitivity": (0, 1),
    "latency": (0.04, 2),
    "detector_block": (0.0001, 0.002),
    "detector_median": (0.021, 0.04),
    "detector_cutoff": (500, 20_000),
    "detector_threshold": (1.1, 1000),
    "window": (0.05, 2),
    "fade": (0.001, 0.5),
}
_COUNTS = {
    "ar_order": (2, 128),
    "iterations": (1, 100_000),
    "burn_in": (0, 100_000),
    "shape_iterations": (2, 100_000),
}


def check_number(name: str, value: Any, low: float, high: float, *, whole: bool = False) -> None:
    """Raise a ValueError that names the value, unless it lies from `low` to `high`."""
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high):
        kind = "a whole number" if whole else "a number"
        raise ValueError(f"{name} must be {kind} from {low:g} to {high:g}, not {value!r}")


def check_switch(name: str, value: Any) -> None:
    if not isinstance(value, bool):
        raise ValueError(f"{name} must be True or False, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How thumps are found and repaired. Most users need only `sensitivity` and `latency`."""

    sensitivity: float = 0.5
    """From 0 to 1. Higher repairs fainter thumps, and risks more drum hits."""
    latency: float = 0.25
    """The delay, which is also how far the engine looks past a click."""
    ticks: bool = False
    """Whether ticks and fine crackle are removed too. Hiss always stays."""
    flat: bool = False
    """Whether the audio was captured flat, with no RIAA curve. The output stays flat."""
    rpm: float | None = None
    """The speed at which the record was played, by which a crack is known. None: 33⅓, 45 or 78."""
    tail_model: str = "auto"
    """"gp" (a Gaussian process), "shape" (a gliding sine), or "auto" for whichever fits."""
    kernel: str = "decaying"
    """The Gaussian process's: "decaying" or "stationary"."""
    music_model: str = "coloured"
    """The music under the tail: "coloured" or "white"."""
    detector_block: float = 16 / PAPER_RATE
    """The paper's L."""
    detector_median: float = 0.024
    """The paper's c. It spans over twice the longest click."""
    detector_cutoff: float = 3000.0
    detector_threshold: float = 2.5
    """How many times its running median the treble must reach to be looked at."""
    ar_order: int = 32
    """The paper's P, of the music model around the click."""
    window: float = 2.0
    """The paper's N: the longest pulse."""
    fade: float = 1000 / PAPER_RATE
    """The linear fade-out at a tail's end."""
    iterations: int = 2
    """Of the click's Gibbs chain, burn-in included. It starts close, and settles at once."""
    burn_in: int = 1
    shape_iterations: int = 1000
    """Of the shape's chain, which runs when `tail_model` is "shape". The first half is burnt."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        for name, limits in (_RANGES | _COUNTS).items():
            check_number(name, getattr(self, name), *limits, whole=name in _COUNTS)
        check_switch("ticks", self.ticks)
        check_switch("flat", self.flat)
        if self.rpm is not None:
            check_number("rpm", self.rpm, MIN_RPM, MAX_RPM)
        if self.burn_in >= self.iterations:
            raise ValueError(f"burn_in must be less than iterations, not {self.burn_in}")
        if self.fade >= self.window:
            raise ValueError(f"fade must be shorter than window, not {self.fade}")

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Self:
        """ "default", or "paper" for the published method's choices, with `changes` on top."""
        if name not in PRESETS:
            raise ValueError(f"preset must be one of {', '.join(PRESETS)}, not {name!r}")
        if name == "default":
            return cls(**changes)
        published: dict[str, Any] = {
            "tail_model": "gp",
            "kernel": "stationary",
            "music_model": "white",
            "window": 8000 / PAPER_RATE,
            "ar_order": 40,
            "iterations": 200,
            "burn_in": 150,
        }
        return cls(**published | changes)


def is_published_model(settings: Settings) -> bool:
    """Whether they ask for the paper's model, which the paper's own sampler then runs."""
    return settings.kernel == "stationary" and settings.music_model == "white"
