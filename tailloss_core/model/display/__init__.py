"""How results show themselves, in a terminal and in a notebook.

- `numbers.py` writes amounts and probabilities as people do.
- `summary.py` lays out a heading, facts and tables, as text or as HTML. Each result lists its own.
- `events.py` has the blocks for the rows of an event loss table.
- `frames.py` tidies the numbers of a DataFrame in a notebook.
- `plots.py` draws a curve with its band. It loads Matplotlib only when something is drawn.

Nothing here knows the classes that it shows.
"""
