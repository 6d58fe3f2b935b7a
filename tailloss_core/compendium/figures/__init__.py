"""The paper's figures, and the explorer."""
