"""Risk measures of a period's losses.

- `stop_loss.py`, `capital.py`, `sensitivity.py` and `sample_size.py` hold functions that users call.
- `loss_curve.py` makes the table of losses by return period. For it, `quantiles.py` and `excess.py`
  bound the quantiles and the stop-losses of the total, and `oep.py` finds those of the largest loss,
  with the help of `cluster_count.py`.
- `sampling_error.py` gives confidence intervals from simulated years.
- `consistency.py` keeps separate answers from contradicting each other.
- `assumptions.py` changes a table's severities.
"""
