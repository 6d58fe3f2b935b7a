"""The choice of steps and tilts. A bad one costs time or width, so an auditor may skip this."""
