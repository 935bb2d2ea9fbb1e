"""The one exception that the command line shows without a traceback."""


class StreamthumpError(Exception):
    """A problem that the user can mend. The message is one line and names the cause."""
