"""Excess-of-loss reinsurance: what is ceded to layers, and what is kept."""
