"""What the commands share, in the order in which a command uses it.

1. `parser.py` defines each command, with the flags of `flags.py` and `reader_flags.py`.
   `parts.py` runs it, and gives each of several files its own flags.
2. `inputs.py` reads a file, and `book.py` the table of one or several. `other_file.py` reads a file to
   compare it with, and `layers.py` the reinsurance.
3. `output.py` prints the answer, and `plotting.py` saves its picture. `loss_table.py` lays out the
   table of `ep`, whose figures `certain_digits.py` rounds.

`terminal.py` has the standard streams, and `wording.py` puts flags into a message.
"""
