"""From a file's bytes to the cells under its header."""
