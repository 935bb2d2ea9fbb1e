"""Decodes text from containers that name no encoding, or name it apart from the text."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress

WHOLE_WORD_OF_HIGH_BYTES = re.compile(rb"(?<![A-Za-z])[\xc0-\xff]{3,}(?![A-Za-z])")
"""The mark of another alphabet: in Western text, accented letters stand among plain ones."""


def encoding_of_cset(body: bytes, byte_order: str) -> str | None:
    """A RIFF file's CSET chunk starts with the number of its code page, or 0."""
    number = int.from_bytes(body[:2], "little" if byte_order == "<" else "big")
    with suppress(LookupError):
        return codecs.lookup(f"cp{number}").name
    return None


def guess_encoding(texts: Iterable[bytes]) -> str | None:
    """None where all of it is UTF-8."""
    joined = b" ".join(text.split(b"\0")[0] for text in texts)
    with suppress(UnicodeDecodeError):
        joined.decode()
        return None
    return "cp1251" if WHOLE_WORD_OF_HIGH_BYTES.search(joined) else "cp1252"


def decode_text(raw: bytes, encoding: str | None = None) -> str:
    """UTF-8 where it is valid, since other text almost never is."""
    raw = raw.split(b"\0")[0]
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode(encoding or "cp1252", "replace")
