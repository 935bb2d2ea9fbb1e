"""Turns the names on a command line into jobs."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from streamthump.errors import StreamthumpError
from streamthump.files.batch.folders import find_recordings, is_companion, restored_name
from streamthump.files.batch.guards import check_inputs_are_safe, check_names_differ
from streamthump.files.jobs import Job
from streamthump.files.kinds import PIPE, kind_named, output_kind
from streamthump.files.reading import input_name
from streamthump.files.review.labels import Span, read_labels

RECORD_ENDINGS = {"removed": ".removed.wav", "labels": ".txt", "review": ".html"}
"""What is added to a recording's name, where one of these options names a folder."""
LABEL_ENDINGS = (".keep.txt", ".txt")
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
    keep: Sequence[Path] = ()
    at: Sequence[Path] = ()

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
    warnings: list[str] = field(default_factory=list)


def make_plan(request: Request) -> Plan:
    _check_request(request)
    plan = Plan()
    label_files: set[Path] = set()
    for source, place in _recordings(request):
        targets = {
            option: _target(request, option, name, source, place)
            for option, name in request.destinations.items()
        }
        keep, at = _label_files(request.keep, place), _label_files(request.at, place)
        label_files.update(keep, at)
        keep_spans, at_spans = _spans(keep, plan.warnings), _spans(at, plan.warnings)
        plan.jobs.append(Job(source=source, keep=keep_spans, at=at_spans, **targets))
    if not plan.jobs:
        raise StreamthumpError(f"found no recordings in {', '.join(map(str, request.inputs))}")
    for folder in filter(is_folder, [*request.keep, *request.at]):
        unused = sorted(set(folder.rglob("*.txt")) - label_files) if request.is_batch else []
        plan.warnings += [f"{path} matches no recording, so it was not used" for path in unused]
        if not any(path.is_relative_to(folder) for path in label_files):
            raise StreamthumpError(f"no label file in {folder} is named after a recording")

    claims = [("--report", request.report)] if request.report else []
    for job in plan.jobs:
        for option in request.destinations:
            writer = input_name(job.source) if option == "output" else f"--{option}"
            claims.append((writer, getattr(job, option)))
    check_inputs_are_safe(
        [*(job.source for job in plan.jobs), *label_files], (p for _, p in claims)
    )
    check_names_differ(claims)
    return plan


def _check_request(request: Request) -> None:
    records = {**request.destinations, "report": request.report}
    for option, name in records.items():
        if name == "":
            raise StreamthumpError(f"--{option} needs a name")
        if option != "output" and name is not None and Path(name) == PIPE:
            raise StreamthumpError(f"--{option} needs a file's name; only audio goes to a pipe")
    if not request.is_batch:
        return
    if PIPE in request.inputs or request.output == str(PIPE):
        raise StreamthumpError("a pipe (-) carries one recording, not several or a folder")
    for option, name in request.destinations.items():
        path = Path(name)
        is_named_as_file = kind_named(path) or path.suffix.lower() in (".txt", ".html")
        if not _asks_for_folder(name) and (is_named_as_file or os.path.lexists(path)):
            raise StreamthumpError(f"for several recordings, --{option} names a folder, not {name}")
    for path in [*request.keep, *request.at]:
        if not is_folder(path):
            cause = f"--keep and --at name a folder of label files, not {path}"
            raise StreamthumpError(f"for several recordings, {cause}")


def _asks_for_folder(name: str) -> bool:
    return name != str(PIPE) and (name.endswith(("/", os.sep)) or is_folder(name))


def _recordings(request: Request) -> Iterator[tuple[Path, Path]]:
    """Each recording, and its place in the tree that the outputs repeat."""
    ours = [Path(os.path.realpath(name)) for name in (request.output, request.removed) if name]
    for given in dict.fromkeys(request.inputs):
        if given == PIPE or not is_folder(given):
            if not (request.is_batch and is_companion(given)):
                yield given, Path(given.name)
            continue
        top = Path(given.resolve().name if given.name in ("", "..") else given.name)
        for source in find_recordings(given, ours):
            inner = source.relative_to(given) if source != given else top
            yield source, top / inner if len(request.inputs) > 1 else inner


def _target(request: Request, option: str, name: str, source: Path, place: Path) -> Path:
    path = Path(name)
    if request.is_batch or _asks_for_folder(name):
        if source == PIPE:
            raise StreamthumpError(f"a pipe has no name, so --{option} must name a file")
        own = restored_name(source) if option == "output" else source.name + RECORD_ENDINGS[option]
        return path / place.parent / own
    if option == "output":
        output_kind(path)
    elif option == "removed" and output_kind(path).is_lossy:
        raise StreamthumpError(f"--removed must be lossless to add up to the input, not {name}")
    return path


def _label_files(given: Sequence[Path], place: Path) -> list[Path]:
    found = []
    for path in given:
        if not is_folder(path):
            found.append(path)
            continue
        names = [name + ending for ending in LABEL_ENDINGS for name in (place.name, place.stem)]
        candidates = [path / place.parent / name for name in names]
        found += [candidate for candidate in candidates if candidate.is_file()][:1]
    return found


def _spans(paths: Sequence[Path], warnings: list[str]) -> list[Span]:
    spans = {path: read_labels(path) for path in paths}
    warnings += [f"{path} holds no labels" for path in paths if not spans[path]]
    return sorted(span for path in paths for span in spans[path])
