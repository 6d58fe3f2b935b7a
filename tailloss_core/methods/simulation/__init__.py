"""What every simulation shares: drawing the losses of a block of periods, and running the blocks."""
