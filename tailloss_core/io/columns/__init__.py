"""From cells to columns that have a role, a unit and numbers."""
