"""What `ELT` does with its columns: pairing, checking and merging them, and finding their severities."""
