"""Bounds on the expected number of losses above an amount, and on their mean in a layer."""
