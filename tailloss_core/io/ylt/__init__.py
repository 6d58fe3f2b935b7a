"""Reading a year loss table: a model's simulated years, each of which Oasis calls a period.

Start with `reader.py`, which has the steps of `read_years`. `layout.py` finds the columns, and
whether a row is an event or a year's total. `periods.py` has what the user and the file say of the
periods' number and weights, and `timeline.py` puts back the periods that have no row.
`occurrences.py` tells two occurrences of an event from two parts of one.

`elt/` uses `periods.py` and `occurrences.py` too, to turn simulated years into rates.
"""
