"""How a message names an option: for Python, and then in brackets for the command line."""

import re


def option(name: str, value: str | None = None) -> str:
    """
    >>> option("loss_type"), option("kind", "events")
    ('loss_type= (--loss-type)', "kind='events' (--kind events)")
    """
    flag = "occurrence-periods" if name == "periods" else name.replace("_", "-")
    return f"{name}= (--{flag})" if value is None else f"{name}={value!r} (--{flag} {value})"


def naming(role: str) -> str:
    """The option that gives a role to a column."""
    return f"columns={{{role!r}: NAME}} (--column {role}=NAME)"


def ignoring(role: str) -> str:
    """The option that says that no column has a role. A full stop after it would pass for a name."""
    return f"columns={{{role!r}: None}} (--column {role}=)"


def flags_only(message: str) -> str:
    """A message for someone at the command line.

    >>> flags_only(f"Give {option('kind', 'events')} or {naming('rate')}.")
    'Give --kind events or --column rate=NAME.'
    >>> flags_only("wider than rtol=0.01, within memory=1e+09 bytes")
    'wider than a relative 0.01, within a memory of 1e+09 bytes'
    """
    message = message.replace(" rtol=", " a relative ").replace(" memory=", " a memory of ")
    return re.sub(r"\b\w+=(?:'\w+'|\{[^{}]*\})? \((--[^()]*)\)", r"\1", message)
