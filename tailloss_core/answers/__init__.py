"""The questions that follow from Pr(S ≥ s): capital, return periods, reinsurance."""
