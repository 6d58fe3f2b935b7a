"""What makes an interval valid, at any step and any tilt. docs/guarantee.md has the argument."""
