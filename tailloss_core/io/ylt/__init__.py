"""Reading a year loss table: a model's simulated years."""
