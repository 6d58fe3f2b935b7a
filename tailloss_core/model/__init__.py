"""The table, the laws of a single loss, and the result of a method."""
