"""Notes, warnings and errors as records. Code reads a message's code and fields, never its English."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self

# The codes of the warnings that a caller in this thread has asked not to be given.
_ignored_codes: ContextVar[frozenset[str]] = ContextVar("ignored_codes", default=frozenset())


@dataclass(frozen=True)
class Argument:
    """A field that names a function's argument. The command line shows its flag instead."""

    name: str

    def __str__(self) -> str:
        return self.name


class Message(str):
    """A sentence for a person, which keeps the code and the fields that it was made from.

    It is a string, so it prints, compares and goes into JSON as its English does.

    Parameters
    ----------
    code : str
        What kind of message this is, in a few words joined by hyphens.
    template : str
        The English, with a placeholder for each field, as `str.format` takes it. Text that comes
        from a user belongs in a field and never in the template.
    **fields
        The facts. A field may be an `Argument`, or another message.

    Examples
    --------
    >>> note = Message("rows-left-out", "{count:,} rows have no loss", count=1200)
    >>> print(note)
    1,200 rows have no loss
    >>> note.code, note.fields["count"]
    ('rows-left-out', 1200)
    """

    code: str
    template: str
    fields: dict[str, Any]

    def __new__(cls, code: str, template: str, /, **fields: Any) -> Self:
        message = super().__new__(cls, template.format(**fields))
        message.code = code
        message.template = template
        message.fields = fields
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        return (self.code, self.template), self.fields

    @classmethod
    def of(cls, text: object) -> Message:
        """The message of an error or a warning, or any text as a message with the code "other"."""
        if isinstance(text, BaseException) and len(text.args) == 1:
            text = text.args[0] if isinstance(text.args[0], Message) else text
        return text if isinstance(text, Message) else cls("other", "{text}", text=str(text))

    def reworded(self, spell: Callable[[Any], Any]) -> Message:
        """The same message for another audience, with `spell` applied to each field at any depth."""
        fields = {
            name: spell(value.reworded(spell) if isinstance(value, Message) else value)
            for name, value in self.fields.items()
        }
        return Message(self.code, self.template, **fields)


class WithMessage(Exception):
    """An error or a warning that offers the code and the fields of its message."""

    @property
    def code(self) -> str:
        """What kind of error or warning this is, in a few words joined by hyphens."""
        return Message.of(self).code

    @property
    def fields(self) -> dict[str, Any]:
        """The facts that the message states."""
        return Message.of(self).fields


class InputError(WithMessage, ValueError):
    """The error that tailloss raises for a bad argument or a bad file.

    The message names the argument, or the file with its row and column. The rows of an argument are
    counted from 0, and those of a file as a spreadsheet numbers them. It is a `ValueError`.

    In a program, test `code` and `fields`, because the wording of a message may change.

    See Also
    --------
    AccuracyWarning : The warning that a result is less accurate than was asked for.
    TableWarning : The warning that a file was read, but needs attention.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> try:
    ...     tl.ELT(rate=[0.5, -0.1], loss=[2e6, 10e6])
    ... except tl.InputError as error:
    ...     print(error)
    ...     print(error.code, error.fields["row"])
    rate must be finite and at least 0, but row 1 is -0.1
    bad-row 1
    """


class AccuracyWarning(WithMessage, UserWarning):
    """The warning that a result is less accurate than was asked for.

    Guaranteed bounds are still valid after this warning, but are further apart. An estimate may be
    far off. The message says which applies, and why. It is a `UserWarning`.

    In a program, test `code` and `fields`, because the wording of a message may change.

    See Also
    --------
    InputError : The error for a bad argument or a bad file.
    TableWarning : The warning that a file was read, but needs attention.

    Examples
    --------
    Chernoff's bound is only 1 for a lognormal loss. To stop at such a warning, make it an error:

    >>> import warnings
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5], loss=[2e6], cv=1, law="lognormal")
    >>> with warnings.catch_warnings(action="error", category=tl.AccuracyWarning):
    ...     try:
    ...         tl.chernoff(elt, s=20e6)
    ...     except tl.AccuracyWarning as warning:
    ...         print(warning.code)
    no-moment
    """


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Give a warning, at the line that called into the package."""
    if Message.of(message).code in _ignored_codes.get():
        return
    frame = sys._getframe()
    stacklevel = 1
    # NumPy's frames are those of the decorator `quiet`, and contextlib's those of our `with` blocks.
    inside = ("tailloss_core.", "numpy.", "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(inside):
        frame = frame.f_back
        stacklevel += 1
    warnings.warn(category(message), stacklevel=stacklevel)


@contextmanager
def collected_warnings() -> Iterator[list[Message]]:
    """Hold back the warnings of a block. On leaving it, the list has each distinct message."""
    found: list[Message] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        yield found
    found += dict.fromkeys(Message.of(warning.message) for warning in caught)


@contextmanager
def ignoring_warnings(*codes: str) -> Iterator[None]:
    """Drop the warnings of a block that have any of these codes, and let the others through."""
    token = _ignored_codes.set(_ignored_codes.get() | set(codes))
    try:
        yield
    finally:
        _ignored_codes.reset(token)
