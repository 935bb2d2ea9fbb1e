"""Takes the thumps out of record playback as it streams."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streamthump.engine.dethumper import Dethumper
    from streamthump.engine.offline import Restoration, restore
    from streamthump.live.live_session import LiveSession
    from streamthump.settings import Settings
    from streamthump.thump import Thump

__all__ = ["Dethumper", "LiveSession", "Restoration", "Settings", "Thump", "restore"]

# Loaded on first use, so that `--help` does not wait for numba.
_HOMES = {
    "Dethumper": "engine.dethumper",
    "LiveSession": "live.live_session",
    "Restoration": "engine.offline",
    "Settings": "settings",
    "Thump": "thump",
    "restore": "engine.offline",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
