"""The solvency report on a user's table.

A report is made in three steps:

1. `terms.py` checks what was asked, `verdict.py` answers it, and `audit.py` keeps both, with the
   results that several sections share.
2. Each file of `sections/` computes the record of one section: numbers, tables and figures.
3. `rendering.py` fills that section's template, in `templates/`, from the record. `page.py` puts
   the sections into one HTML file. The audit notebook shows the same sections one at a time.
"""
