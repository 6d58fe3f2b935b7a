"""What the commands share: their flags, the reading of their files, and their output."""
