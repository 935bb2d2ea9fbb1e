"""Writes commands for the user to paste into this system's shell."""

import re
import shlex
from collections.abc import Sequence
from pathlib import PurePath

from streamthump.files import pipes

PLAIN_ON_WINDOWS = re.compile(r"[\w\\/:.+-]+")
ACTIVE_IN_DOUBLE_QUOTES = re.compile('[$`%"\u201c-\u201e]')
"""In cmd or in PowerShell, which also takes typographic quotes for quotes."""
SINGLE_QUOTES = re.compile("['\u2018-\u201b]")


def path_argument(path: PurePath) -> str:
    """Not to be taken for an option, a time, or one of FFmpeg's protocols."""
    text = str(path)
    is_ambiguous = text != "-" and not path.anchor and (text[0] == "-" or ":" in text)
    return f"./{text}" if is_ambiguous else text


def command_line(*commands: Sequence[str]) -> str:
    """The commands, each piped into the next, quoted so that every word stays text."""
    if not pipes.IS_WINDOWS:
        return " | ".join(map(shlex.join, commands))
    if not any(ACTIVE_IN_DOUBLE_QUOTES.search(word) for words in commands for word in words):
        return " | ".join(" ".join(map(_for_both_shells, words)) for words in commands)
    # No quoting suits both shells then. This is PowerShell's, and cmd refuses a leading "&".
    return "& " + " | ".join(" ".join(map(_for_powershell, words)) for words in commands)


def _for_both_shells(word: str) -> str:
    return word if PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"'


def _for_powershell(word: str) -> str:
    doubled = SINGLE_QUOTES.sub(r"\g<0>\g<0>", word)
    return word if PLAIN_ON_WINDOWS.fullmatch(word) else f"'{doubled}'"
