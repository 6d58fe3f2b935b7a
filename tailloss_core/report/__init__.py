"""The solvency report on a user's table."""
