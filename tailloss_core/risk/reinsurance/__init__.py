"""Excess-of-loss reinsurance: what is ceded to some layers, and what is kept, or *net*.

With unlimited reinstatements each event is shared out on its own. The ceded and the net totals are then
compound totals, with guaranteed bounds like any other. *Annual terms*, such as a number of reinstatements,
make one event's recovery depend on those before it. The guaranteed bounds are then wider, and a
simulation narrows them.

- `reinsure.py` and `curves.py` put the answers together, and `by_layer.py` has each layer's own figures.
- `tower.py` holds the layers, and `recoveries.py` their means.
- `probabilities.py` and `exhaustion.py` have the guaranteed bounds under annual terms.
- `drawn_years.py` draws the losses of some years, with the help of `thinning.py` if most are small.
- `simulation.py` puts those years through the layers, and `simulated_measures.py` summarises them.
- `net.py` combines bounds and simulation for a solvency verdict.
"""
