"""Carries out `restore` or `scan`, and tells the user how it goes."""

import argparse
import stat
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from streamthump.cli.console import ProgressBar, say
from streamthump.cli.engine_options import prepare_engine, settings_from
from streamthump.cli.file_options import repeated_flags
from streamthump.errors import StreamthumpError, explained
from streamthump.files.batch.companions import copy_companion
from streamthump.files.batch.plan import Plan, Request, expand_wildcards, make_plan
from streamthump.files.batch.replacing import check_no_recording_is_replaced
from streamthump.files.batch.resume import outcome_if_done
from streamthump.files.jobs import Job, JobOptions, Outcome
from streamthump.files.kinds import OUTPUT_FORMATS, PIPE
from streamthump.files.reading import input_name, open_source
from streamthump.files.shell import path_argument
from streamthump.files.writing.staging import check_writable, remove_partials
from streamthump.messages import clock, counted, printable


def run_files(arguments: argparse.Namespace, show: Callable[[Outcome], None] | None = None) -> int:
    """`show` is called for each recording that was worked through. Returns the exit code."""
    request = Request(
        inputs=expand_wildcards(arguments.inputs),
        output=arguments.output,
        removed=arguments.removed,
        labels=arguments.labels,
        review=arguments.review,
        report=arguments.report,
        keep=arguments.keep,
        at=arguments.at,
        format=OUTPUT_FORMATS.get(arguments.format),
        exclude=arguments.exclude,
        copy_extras=arguments.copy_extras,
        options=JobOptions(
            tag_encoding=arguments.tag_encoding,
            wants_checksums=bool(arguments.report),
            repeated_flags=repeated_flags(arguments),
        ),
    )
    if request.report and not request.is_batch:  # A batch's report covers other recordings too.
        flags = (*request.options.repeated_flags, "--report", path_argument(request.report))
        request = replace(request, options=replace(request.options, repeated_flags=flags))
    plan = make_plan(request)
    outcomes = _run(request, plan, arguments, show)
    copied, failed = _copy_companions(plan, arguments.force)
    failed += sum(outcome.status == "failed" for outcome in outcomes)
    if request.is_batch or not failed:
        print(
            printable(_summary(request, outcomes, copied, failed, arguments.ticks)), file=sys.stderr
        )
    return int(failed > 0)


def _run(
    request: Request,
    plan: Plan,
    arguments: argparse.Namespace,
    show: Callable[[Outcome], None] | None,
) -> list[Outcome]:
    settings, force = settings_from(arguments), arguments.force
    if not request.is_batch:
        _fail_early(plan.jobs[0], force)
    report = None
    if request.report:
        from streamthump.files.batch.report import Report

        report = Report(request.report, settings, force, may_resume=request.is_batch)
    for warning in plan.warnings:
        say(f"warning: {warning}")

    outcomes, jobs = [], []
    for job in plan.jobs:
        if request.is_batch and not force and (outcome := outcome_if_done(job)):
            outcomes.append(outcome)
            _tell(outcome)
        else:
            jobs.append(job)
    if jobs:
        prepare_engine(settings)
    from streamthump.files.batch.scheduler import (
        core_count,
        input_bytes,
        run_jobs,
    )  # loads the engine

    bar = ProgressBar(sum(map(input_bytes, jobs)))
    parallel_jobs = arguments.jobs or core_count()
    results = run_jobs(
        jobs,
        settings,
        force=force,
        parallel_jobs=parallel_jobs,
        advance=bar.advance,
        outcomes=outcomes,
    )
    try:
        with closing(bar), closing(results):
            for outcome in results:
                with bar.aside():
                    _tell(outcome)
                    if show and outcome.audio:
                        show(outcome)
    finally:
        # Also when interrupted: the next run skips these files, and so could not report them.
        if report and any(outcome.status != "failed" for outcome in outcomes):
            report.write(outcomes)
    return outcomes


def _fail_early(job: Job, force: bool) -> None:
    """Catch the usual mistakes before the engine is loaded, or compiled."""
    # A pipe of any kind can be read only once.
    with explained(f"read {job.source}"):
        if job.source != PIPE and stat.S_ISREG(job.source.stat().st_mode):
            open_source(job.source, job.output).close()
    if not force:  # or the advice to use it would be wrong
        check_no_recording_is_replaced(job, lambda: None)
    for path in job.targets:
        check_writable(path, force)


def _copy_companions(plan: Plan, force: bool) -> tuple[int, int]:
    """Returns how many were copied, and how many failed."""
    copied = failed = 0
    remove_partials(companion.target for companion in plan.companions)
    for companion in plan.companions:
        try:
            is_new = copy_companion(companion, plan.jobs, force)
        except StreamthumpError as error:
            say(str(error))
            failed += 1
            continue
        copied += is_new
        if is_new and companion.warning:
            say(f"warning: {companion.warning}")
    return copied, failed


def _tell(outcome: Outcome) -> None:
    if outcome.error:
        say(outcome.error)
    for warning in outcome.warnings:
        say(f"warning: {input_name(outcome.job.source)}: {warning}")


def _summary(
    request: Request, outcomes: list[Outcome], copied: int, failed: int, with_ticks: bool
) -> str:
    statuses = Counter(outcome.status for outcome in outcomes)
    thumps = counted(sum(len(outcome.thumps) for outcome in outcomes), "thump")
    if with_ticks:
        thumps += f" and {counted(sum(outcome.tick_count for outcome in outcomes), 'tick')}"
    length = clock(sum(outcome.seconds for outcome in outcomes))
    verb = "Removed" if request.output else "Found"
    repairs = counted(sum(outcome.held_off for outcome in outcomes), "repair")
    held_off = f"; --keep held off {repairs}" if request.keep else ""
    if not request.is_batch:
        job = outcomes[0].job
        wrote = f"; wrote {job.output}" if job.output and job.output != PIPE else ""
        return f"{verb} {thumps} in {input_name(job.source)} ({length}){held_off}{wrote}."
    files = counted(statuses["restored"] + statuses["scanned"], "file")
    parts = [f"{verb} {thumps} in {files} ({length}){held_off}"]
    if copied:
        parts.append(f"copied {counted(copied, 'other file')}")
    if statuses["skipped"]:
        parts.append(f"skipped {statuses['skipped']:,} already done (--force does them again)")
    if failed:
        parts.append(f"{failed:,} failed")
    return "; ".join(parts) + "."
