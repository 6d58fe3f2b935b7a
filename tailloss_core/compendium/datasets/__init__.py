"""The paper's hurricanes, a synthetic table for a machine without them, and a vendor-style table."""
