"""What the commands share, in the order in which a command uses it.

1. `parser.py` defines each command, with the flags of `flags.py` and `reader_flags.py`.
2. `inputs.py` reads the table, `other_file.py` a second file, and `layers.py` the reinsurance.
3. `output.py` prints the answer, and `plotting.py` saves its picture.

`terminal.py` has the standard streams, and `wording.py` puts flags into a message.
"""
