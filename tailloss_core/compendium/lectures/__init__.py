"""What makes a notebook a lecture: captions, pictures, listings, and the marking of exercises.

A lecture imports the names below, and lecture 10 imports `departures` too.
"""

from . import growth, pictures, words
from .lecture import Lecture, check

__all__ = ["Lecture", "check", "growth", "pictures", "words"]
