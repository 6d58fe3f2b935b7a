"""Risk measures of a period's losses.

- `return_periods.py`, `stop_loss.py`, `capital.py`, `sensitivity.py` and `sample_size.py` hold the
  functions that users call.
- `quantiles.py` and `excess.py` bound the quantiles and the stop-losses of the total, and `oep.py`
  finds the quantiles of the largest loss.
- `sampling_error.py` gives confidence intervals from simulated years.
- `consistency.py` keeps separate answers from contradicting each other.
- `assumptions.py` changes a table's severities.
"""
