"""From a file's bytes to the cells under its header.

Read `sheet.py` first, for the `Sheet` that this folder makes, and then `reader.py`, which tells the
format from the content. `source.py` fetches the bytes, and `header.py` finds the header's row. Each
format has a file: `text.py`, `workbook.py`, `parquet.py` and `oasis_binary.py`. Those that give a
DataFrame go on through `frame.py`.

Nothing here knows what a column means. That comes from the caller, as a `HeaderLayout`.
"""
