"""The ledger's entries, a function for each. `CLAIMS` has a file's entries in order."""
