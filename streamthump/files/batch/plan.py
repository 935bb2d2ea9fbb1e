"""Turns the names on a command line into jobs."""

import glob
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from streamthump.errors import StreamthumpError
from streamthump.files.batch.companions import Companion
from streamthump.files.batch.folders import FolderSearch, is_companion, is_recording, restored_name
from streamthump.files.batch.guards import check_inputs_are_safe, check_names_differ
from streamthump.files.batch.label_sources import LabelSources, MarkSource
from streamthump.files.batch.replacing import check_is_text
from streamthump.files.jobs import Job, JobOptions
from streamthump.files.kinds import PIPE, Kind, kind_named, output_kind
from streamthump.files.reading import input_name

RECORD_ENDINGS = {"removed": ".removed.wav", "labels": ".txt", "review": ".html"}
"""What is added to a recording's name, where one of these options names a folder."""
TEXT_RECORDS = ("labels", "review")
is_folder = os.path.isdir


@dataclass(frozen=True, kw_only=True)
class Request:
    """Outputs are text, since a Path forgets the final slash that asks for a folder."""

    inputs: Sequence[Path]
    output: str | None = None
    removed: str | None = None
    labels: str | None = None
    review: str | None = None
    report: Path | None = None
    keep: Sequence[MarkSource] = ()
    at: Sequence[MarkSource] = ()
    format: Kind | None = None
    exclude: Sequence[str] = ()
    copy_extras: bool = False
    options: JobOptions = field(default_factory=JobOptions)

    @property
    def is_batch(self) -> bool:
        return len(self.inputs) > 1 or is_folder(self.inputs[0])

    @property
    def destinations(self) -> dict[str, str]:
        names = {option: getattr(self, option) for option in ("output", *RECORD_ENDINGS)}
        return {option: name for option, name in names.items() if name is not None}


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    companions: list[Companion] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def expand_wildcards(names: Sequence[Path]) -> list[Path]:
    """The shells of Windows leave this to the program. A file that has the very name wins."""
    expanded = []
    for name in names:
        if os.path.lexists(name) or not set(str(name).removeprefix(name.anchor)) & set("*?"):
            expanded.append(name)
        elif found := glob.glob(str(name).replace("[", "[[]")):  # noqa: PTH207 (may be absolute)
            expanded += sorted(map(Path, found))
        else:
            raise StreamthumpError(f"no file matches {name}")
    return expanded


def make_plan(request: Request) -> Plan:
    plan = Plan()
    labels = LabelSources(request.keep, request.at, plan.warnings)
    _check_request(request, labels)
    own_folders = [Path(name) for name in (request.output, request.removed) if name]
    search = FolderSearch(own_folders, request.exclude)
    files = list(_files(request, search))
    for source, place, is_audio in files:
        if is_audio:
            plan.jobs.append(_job(request, source, place, search, labels))
    if not plan.jobs:
        raise StreamthumpError(f"found no recordings in {', '.join(map(str, request.inputs))}")
    labels.check_all_were_used(request.is_batch)
    unused = [pattern for pattern in request.exclude if pattern not in search.used_patterns]
    plan.warnings += [f"--exclude {pattern} matches nothing" for pattern in unused]

    claims = [("--report", request.report)] if request.report else []
    for job in plan.jobs:
        for option in request.destinations:
            writer = input_name(job.source) if option == "output" else f"--{option}"
            claims.append((writer, getattr(job, option)))
    if request.copy_extras and request.output:
        own = {os.path.realpath(path) for _, path in claims}
        for source, place, is_audio in files:
            if not is_audio and source.is_file() and os.path.realpath(source) not in own:
                target = Path(request.output, place)
                plan.companions.append(Companion(source, target, search.surrounds(target)))
                claims.append((str(source), target))
    inputs = [*(one.source for one in plan.jobs), *(one.source for one in plan.companions)]
    check_inputs_are_safe([*inputs, *labels.used], (path for _, path in claims))
    check_names_differ(claims)
    for writer, path in claims:
        if writer[2:] in ("report", *TEXT_RECORDS):
            check_is_text(writer[2:], path)
    return plan


def _check_request(request: Request, labels: LabelSources) -> None:
    records = {**request.destinations, "report": request.report}
    for option, name in records.items():
        if name == "":
            raise StreamthumpError(f"--{option} needs a name")
        if option != "output" and name is not None and Path(name) == PIPE:
            raise StreamthumpError(f"--{option} needs a file's name; only audio goes to a pipe")
    if not request.is_batch:
        if request.copy_extras:
            raise StreamthumpError("--copy-extras needs a folder as the input")
        return
    if PIPE in request.inputs or request.output == str(PIPE):
        raise StreamthumpError("a pipe (-) carries one recording, not several or a folder")
    for option, name in request.destinations.items():
        path = Path(name)
        is_named_as_file = kind_named(path) or path.suffix.lower() in (".txt", ".html")
        if not _asks_for_folder(name) and (is_named_as_file or os.path.lexists(path)):
            raise StreamthumpError(f"for several recordings, --{option} names a folder, not {name}")
    labels.check_suit_several_recordings()


def _asks_for_folder(name: str) -> bool:
    return name != str(PIPE) and (name.endswith(("/", os.sep)) or is_folder(name))


def _files(request: Request, search: FolderSearch) -> Iterator[tuple[Path, Path, bool]]:
    """Each file, its place in the tree that the outputs repeat, and whether it is a recording."""
    for given in dict.fromkeys(request.inputs):
        if search.excludes(given):
            continue
        if given == PIPE or not is_folder(given):
            yield given, Path(given.name), not (request.is_batch and is_companion(given))
            continue
        top = Path(given.resolve().name if given.name in ("", "..") else given.name)
        for source in search.files_in(given):
            inner = source.relative_to(given) if source != given else top
            yield source, top / inner if len(request.inputs) > 1 else inner, is_recording(source)


def _job(
    request: Request, source: Path, place: Path, search: FolderSearch, labels: LabelSources
) -> Job:
    targets = {
        option: _target(request, option, name, source, place)
        for option, name in request.destinations.items()
    }
    marks = labels.marks_for(place)
    return Job(
        source=source,
        keep=marks["keep"],
        at=marks["at"],
        is_among_inputs="output" in targets and search.surrounds(targets["output"]),
        options=request.options,
        **targets,
    )


def _target(request: Request, option: str, name: str, source: Path, place: Path) -> Path:
    path = Path(name)
    if request.is_batch or _asks_for_folder(name):
        if source == PIPE:
            raise StreamthumpError(f"a pipe has no name, so --{option} must name a file")
        if option == "output":
            return path / place.parent / restored_name(source, request.format)
        return path / place.parent / (source.name + RECORD_ENDINGS[option])
    if option == "output" and request.format not in (None, output_kind(path)):
        raise StreamthumpError(f"--format and the name {name} ask for different formats")
    if option == "removed" and output_kind(path).is_lossy:
        raise StreamthumpError(f"--removed must be lossless to add up to the input, not {name}")
    return path
