"""What makes a notebook a lecture: captions, pictures, listings, and the marking of exercises.

The names here are all that a lecture imports from this folder.
"""

from . import growth, pictures, words
from .lecture import Lecture, check

__all__ = ["Lecture", "check", "growth", "pictures", "words"]
