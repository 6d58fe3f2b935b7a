"""One file for each way of answering Pr(S ≥ s), and what some of them share."""
