"""What --force may replace. A name is easily given by mistake, so the content decides."""

from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from streamthump.errors import StreamthumpError, explained
from streamthump.files.batch.provenance import is_difference, is_restoration
from streamthump.files.jobs import Job
from streamthump.files.kinds import PIPE
from streamthump.files.reading import input_name, open_source
from streamthump.files.text_files import is_text
from streamthump.files.writing.audio_output import DIFFERENCE_COMMENT

SAMPLE_BYTES = 1 << 16


def _holds_more_than_text(path: Path) -> bool:
    """Any binary file counts, as it may be audio in a format that we do not read."""
    with explained(f"write {path}"):
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return not is_text(file.read(SAMPLE_BYTES))


def check_is_text(option: str, path: Path) -> None:
    """For the place of a report, a label file or a page."""
    if _holds_more_than_text(path):
        cause = f"--{option} replaces only text, never audio or other data"
        raise StreamthumpError(f"will not write {path}: {cause}; give it a name of its own")


def not_a_restoration(job: Job) -> str:
    place = f"it is in an input folder, and is no earlier restoration of {input_name(job.source)}"
    return f"will not write {job.output}: {place}; choose another output folder"


def check_no_recording_is_replaced(job: Job, on_block: Callable[[], object]) -> None:
    """This may read whole files. `on_block` is called often, and may raise."""
    is_in_the_way = job.output and job.is_among_inputs and job.output.is_file()
    if job.output and is_in_the_way and not is_restoration(job.output, job.source, on_block):
        raise StreamthumpError(not_a_restoration(job))
    removed = job.removed
    if removed and _holds_more_than_text(removed) and not _says_it_is_a_difference(removed):
        can_read_twice = job.source != PIPE and job.source.is_file()
        if not (can_read_twice and is_difference(removed, job.source, on_block)):
            cause = "--removed replaces only an earlier difference file, never a recording"
            raise StreamthumpError(f"will not write {removed}: {cause}")


def _says_it_is_a_difference(path: Path) -> bool:
    from streamthump.files.tags.extraction import read_tags

    with suppress(StreamthumpError), closing(open_source(path)) as source:
        return DIFFERENCE_COMMENT in read_tags(source).by_usual_name().get("COMMENT", [])
    return False
