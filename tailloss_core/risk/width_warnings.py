"""Silencing the warnings that say only that a valid bound is loose."""

from contextlib import AbstractContextManager

from ..model.messages import ignoring_warnings

# A result that comes with one of these warnings is valid, but wider than it might have been.
WIDTH_WARNING_CODES = ("bracket-too-wide", "no-moment", "moment-search-ended", "interval-widened")


def ignoring_width_warnings() -> AbstractContextManager[None]:
    """For a caller that says itself when width matters. A failed check is still passed on."""
    return ignoring_warnings(*WIDTH_WARNING_CODES)
