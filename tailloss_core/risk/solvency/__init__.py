"""Whether a capital is enough, which events threaten it, and what would change the verdict."""
