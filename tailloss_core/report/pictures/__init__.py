"""The look of every figure, and the pictures that the report and the commands draw."""
