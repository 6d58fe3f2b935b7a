"""Whether a capital is enough, which events threaten it, and what would change the verdict.

Start with `verdict.py`. `break_even.py` moves one assumption until that verdict changes. `drivers.py`
finds each event's part in the bad periods, with the sums of `weighted_means.py`.
"""
