"""The command that applies what was saved from a review page."""

from itertools import product
from pathlib import Path

from streamthump.files.batch.folders import restored_name
from streamthump.files.jobs import Job
from streamthump.files.kinds import PIPE
from streamthump.files.shell import command_line, path_argument
from streamthump.messages import printable

OPTIONS = ("keep", "at")
UNSAFE_IN_NAMES = str.maketrans(dict.fromkeys('<>:"/\\|?*~', "_"))
"""Browsers change these, and the command must name the file that was really saved."""


def saved_names(job: Job) -> dict[str, str]:
    stem = printable(job.source.stem) if job.source != PIPE else ""
    stem = stem.translate(UNSAFE_IN_NAMES).lstrip(". ") or "thumps"
    return {option: f"{stem}.{option}.txt" for option in OPTIONS}


def next_commands(job: Job) -> dict[str, str]:
    """One for each choice of label files, keyed by its options: "", "keep", "at", "keep at"."""
    records = {"removed": job.removed, "labels": job.labels, "review": job.review}
    words = ["streamthump", "restore", path_argument(job.source), "-o", path_argument(_output(job))]
    for option, path in records.items():
        words += [f"--{option}", path_argument(path)] if path else []
    commands, names = {}, saved_names(job)
    for wanted in product((False, True), repeat=len(OPTIONS)):
        options = [option for option, is_wanted in zip(OPTIONS, wanted, strict=True) if is_wanted]
        marks = [
            w for option in options for w in (f"--{option}", path_argument(Path(names[option])))
        ]
        line = [*words, *job.options.repeated_flags, *marks, "--force"]
        commands[" ".join(options)] = command_line(line)
    return commands


def _output(job: Job) -> Path:
    """After a scan it is a name that is free, since the command has --force."""
    if job.output:
        return job.output
    name = Path(restored_name(job.source, None) if job.source != PIPE else "thumps.wav")
    path, number = name.with_stem(f"{name.stem}.restored"), 1
    while path.exists():
        number += 1
        path = name.with_stem(f"{name.stem}.restored-{number}")
    return path
