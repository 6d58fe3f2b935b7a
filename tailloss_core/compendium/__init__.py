"""What only the notebooks need.

A notebook starts with a `study.Study`, which holds its table and saves its results. `scenarios`
puts the paper's models on that table, `timing` measures Tables IV to VII, and `recorded` holds the
results that a new run is compared with. Each folder says what it is for.
"""
