"""The questions that follow from Pr(S ≥ s).

1. `measures/` has quantiles, TVaR, stop-losses and capitals of the total. The others build on it.
2. `reinsurance/` has the same for what is ceded to layers, and for what is kept.
3. `solvency/` says whether a capital is enough, gross or net, and `drivers/` which events threaten it.
4. `allocation/` shares a portfolio's TVaR among its parts.
5. `backtesting/` tests a table against some years of losses.
6. `comparison/` sets a table beside a model's own results.
7. `verification/` confirms a bracket with `checker.py`.

`return_periods.py` gives the losses by return period, from 1 or, if they are net, from 2.
`ruin.py` has the probability of ruin at any time, for a capital and a premium.
`plots.py` draws the losses by return period, for `ELT.plot` and `Years.plot`.
`basis.py` puts a table on the same basis as what it is tested against, for 5 and 6.
`width_warnings.py` is for a caller that judges an interval's width itself.
"""
