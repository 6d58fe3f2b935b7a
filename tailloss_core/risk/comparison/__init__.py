"""A table beside a model's simulated years, its curve, or a second table."""
