"""Carries out `restore` or `scan`, and tells the user how it goes."""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import closing

from streamthump.cli.console import ProgressBar, say
from streamthump.cli.engine_options import prepare_engine, settings_from
from streamthump.files.batch.plan import Request, make_plan
from streamthump.files.batch.resume import outcome_if_done
from streamthump.files.jobs import Job, Outcome
from streamthump.files.kinds import PIPE
from streamthump.files.messages import clock, counted, printable
from streamthump.files.reading import input_name, open_source
from streamthump.files.writing.staging import check_writable


def run_files(arguments: argparse.Namespace, show: Callable[[Outcome], None] | None = None) -> int:
    """`show` is called for each recording that was worked through. Returns the exit code."""
    request = Request(
        inputs=arguments.inputs,
        output=arguments.output,
        removed=arguments.removed,
        labels=arguments.labels,
        review=arguments.review,
        report=arguments.report,
        keep=arguments.keep,
        at=arguments.at,
    )
    outcomes = _run(request, arguments, show)
    has_failed = any(outcome.status == "failed" for outcome in outcomes)
    if request.is_batch or not has_failed:
        print(printable(_summary(request, outcomes)), file=sys.stderr)
    return int(has_failed)


def _run(
    request: Request, arguments: argparse.Namespace, show: Callable[[Outcome], None] | None
) -> list[Outcome]:
    settings, force = settings_from(arguments), arguments.force
    plan = make_plan(request)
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
    if job.source != PIPE and not job.source.is_fifo():
        open_source(job.source, job.output).close()
    for path in job.targets:
        check_writable(path, force)


def _tell(outcome: Outcome) -> None:
    if outcome.error:
        say(outcome.error)
    for warning in outcome.warnings:
        say(f"warning: {input_name(outcome.job.source)}: {warning}")


def _summary(request: Request, outcomes: list[Outcome]) -> str:
    statuses = Counter(outcome.status for outcome in outcomes)
    thumps = counted(sum(len(outcome.thumps) for outcome in outcomes), "thump")
    length = clock(sum(outcome.seconds for outcome in outcomes))
    verb = "Removed" if request.output else "Found"
    if not request.is_batch:
        job = outcomes[0].job
        wrote = f"; wrote {job.output}" if job.output and job.output != PIPE else ""
        return f"{verb} {thumps} in {input_name(job.source)} ({length}){wrote}."
    files = counted(statuses["restored"] + statuses["scanned"], "file")
    parts = [f"{verb} {thumps} in {files} ({length})"]
    if statuses["skipped"]:
        parts.append(f"skipped {statuses['skipped']:,} already done (--force does them again)")
    if statuses["failed"]:
        parts.append(f"{statuses['failed']:,} failed")
    return "; ".join(parts) + "."
