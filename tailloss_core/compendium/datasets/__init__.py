"""The paper's hurricane table, and a synthetic one for a machine that cannot get it."""
