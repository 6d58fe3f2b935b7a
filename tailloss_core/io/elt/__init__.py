"""Reading an event loss table.

Start with `reader.py`, which has the steps of `read_elt`. They make a DataFrame of events from rows
that are events (`duplicates.py` settles an id on several rows), from the simulated years that `ylt/`
has read, or from an exceedance curve (`curves.py`). `rates.py` takes the rates from the caller or
from a second file. `severity.py` gives each loss a distribution, and `table.py` builds the `ELT`.
`combining.py` is the work of `combine`, and `parts.py` reads a saved portfolio.

The DataFrame of events is indexed by the file's row numbers. It has the columns rate and loss, and
any of id, sd_independent, sd_correlated, exposure, cap, floor, rate_cv and group.
"""
