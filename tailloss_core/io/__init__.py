"""Users' files: reading their tables, and saving ours."""
