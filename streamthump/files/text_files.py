"""Decodes the text files that users bring, as any editor may have saved them."""

import codecs
import re

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def encoding_of(raw: bytes) -> str:
    """UTF-8 stands for the single-byte encodings too: they agree on digits and punctuation."""
    encoding = next((e for mark, e in BYTE_ORDER_MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return encoding


def is_text(raw: bytes) -> bool:
    """Errs towards no, for any binary file."""
    text = raw.decode(encoding_of(raw), "replace")
    is_wide = encoding_of(raw) != "utf-8"
    # Almost any bytes decode as UTF-16, but only text then has its digits, spaces and line ends.
    is_plausible = not is_wide or 4 * sum(map(str.isascii, text)) >= len(text) - 1
    return is_plausible and not CONTROL_CHARACTER.search(text)
