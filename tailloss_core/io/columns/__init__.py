"""From cells to columns that have a role, a unit and numbers.

The files are in the order in which a table meets them.

1. `roles.py` finds which column is the loss, the rate, the id and so on.
2. `rows.py` sets aside blanks, totals and footnotes.
3. `selection.py` keeps one perspective, analysis and sample type.
4. `values.py` makes rows of numbers, with the help of `numerals.py` for how numbers are written,
   `labels.py` for ids, `units.py` for currencies and scales, and `frequencies.py` for units of time.
5. `merging.py` adds up rows that are parts of one event.
6. `unused.py` lists the columns that played no part, and warns of those that perhaps should have.
"""
