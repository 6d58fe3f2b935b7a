"""The guaranteed interval."""
