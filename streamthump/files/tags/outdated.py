"""Tags that measure the audio exactly, and so are false once it has been repaired or recoded."""

import re

_NAMES = r"replaygain_(?:track|album)_peak|itunsmpb|itunnorm|mp3gain_(?:(?:album_)?minmax|undo)"


def is_outdated(name: str) -> bool:
    return bool(re.fullmatch(_NAMES, name.lower()))


def may_hold_outdated(raw_tag: bytes) -> bool:
    """A quick look, which spares most WAV files the loading of a tag library."""
    return bool(re.search(f"{_NAMES}|rva2".encode(), raw_tag.replace(b"\0", b"").lower()))
