"""Quick ways to bound the summed tail of many rows. They are optional: `../chords.py` always serves.

- `scale_family.py` decides when rows that differ in scale alone go to `convolution.py`. A family
  takes part if it has an entry in `UNIT_CURVES`.
- `pooling.py` decides when rows of any shapes go to `panels.py`. A family takes part if it has a
  class in `densities.py`, and an entry in `POOLED_FAMILIES`.
"""
