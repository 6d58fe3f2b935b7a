"""Reading an event loss table."""
