"""The paper's figures, the explorer, and the numbers behind any figure."""
