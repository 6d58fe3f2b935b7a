"""Users' files: reading their tables, and saving ours.

`read.py` has the public readers, and is the place to start. A file passes through these steps, and
each imports only those above it.

1. `formats/` turns bytes into the cells under a header.
2. `columns/` gives each column a role and a unit, and turns its cells into numbers.
3. `kinds.py` tells what kind of table that is, and `opening.py` refuses the wrong kinds.
4. `ylt/` reads simulated years, `elt/` an event loss table, and `ep_curve/` an exceedance curve.
5. `detect.py` picks the reader for a file that may be any of the three.

Every step writes what it did into the `Report` of `report.py`, and names options with `options.py`.
Three files stand apart: `money.py` and `layer_terms.py` read what people type, and `saving.py`
writes a file safely.
"""
