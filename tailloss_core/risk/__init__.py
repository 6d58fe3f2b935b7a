"""The questions that follow from Pr(S ≥ s)."""
