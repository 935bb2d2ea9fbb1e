"""One self-contained page on which each repair can be seen, heard and rejected."""

from streamthump.files.review.page import Review

__all__ = ["Review"]
