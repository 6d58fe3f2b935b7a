"""The table, the severity of a single loss, and the result of a method."""
