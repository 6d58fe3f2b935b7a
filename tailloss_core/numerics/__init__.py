"""Arithmetic that knows nothing of insurance: logarithms, intervals, special functions and kernels."""
