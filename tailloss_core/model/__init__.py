"""The table, the severity of a single loss, and the result of a method.

Start with `table.py`, whose `ELT` a user makes. `columns/` checks its columns and sorts its rows by
their severity, and `severity/` has each distribution. `losses.py` adds those up over a period, and is
all that a method sees. `clusters.py` has what a factor on the rates does, and `measured/` checks a
distribution from SciPy.

A user also meets `result.py`, `layer.py` and `years.py`, whose curve is in `ep_curve.py`. The rest is
used everywhere:

- `amounts.py` says when two amounts of money are the same.
- `arguments.py` checks a caller's arguments.
- `messages.py` and `options.py` make notes, warnings and errors.
- `formatting.py` prints a number so that a bound stays true.
- `display/` lays out a result as text or HTML, and draws it.
"""
