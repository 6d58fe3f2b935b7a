"""The lattice route's choices: its step, its tilts and the lengths of its transforms.

A bad choice costs time or width, and never validity, so an auditor may skip this folder.
`refinement.py` picks each pass's step, with the help of `alignment.py`. `route.py` turns a step into
a `LatticePlan`, and `tilts.py` chooses its transforms.
"""
