"""Every choice that the engine offers, in seconds and hertz."""

from dataclasses import dataclass
from typing import Any, Self

MIN_SAMPLERATE, MAX_SAMPLERATE = 8_000, 384_000
MAX_CHANNELS = 8
FILE_LATENCY = 0.5
TAIL_MODELS = ("auto", "gp", "shape")
PRESETS = ("default", "paper")


@dataclass(frozen=True, kw_only=True)
class Settings:
    sensitivity: float = 0.5
    latency: float = 0.25
    tail_model: str = "auto"

    def __post_init__(self) -> None:
        if not 0 <= self.sensitivity <= 1:
            raise ValueError(f"sensitivity must be from 0 to 1, not {self.sensitivity!r}")
        if not 0.04 <= self.latency <= 2:
            raise ValueError(f"latency must be from 0.04 to 2, not {self.latency!r}")

    @classmethod
    def preset(cls, name: str, **changes: Any) -> Self:
        return cls(**changes)
