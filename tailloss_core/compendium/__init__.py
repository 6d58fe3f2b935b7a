"""What the notebooks import: the study, the scenarios, the paper's figures, plots and timings."""
