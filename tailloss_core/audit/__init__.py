"""The two audits: the ledger of the paper's claims, and the report on a user's table."""
