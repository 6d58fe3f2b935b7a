"""One file for each way of answering Pr(S ≥ s); files with an underscore serve several."""
