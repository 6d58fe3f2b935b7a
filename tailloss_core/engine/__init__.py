"""Lattices, transforms and recursions, with their error limits. It knows no ELT and no Result."""
