"""Whether a capital is enough, which events threaten it, and what would change the verdict.

Start with `verdict.py`. `break_even.py` moves one assumption until that verdict changes. `drivers.py`
gives each event's part in the bad periods.
"""
