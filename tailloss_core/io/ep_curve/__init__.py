"""Reading an exceedance probability curve."""
