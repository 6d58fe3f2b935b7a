"""The error of the fast Fourier transform, and the complex arithmetic that goes with it."""

from typing import Any

import numpy as np

from .arrays import Floats
from .rounding import EPS

# An FFT's relative error in the 2-norm, for each halving of its length. This is over twice the usual
# bound for the radix-2 algorithm.
FFT_ERROR_PER_HALVING = 8 * EPS


def fft_error(size: int) -> float:
    """A bound on the relative error, in the 2-norm, of an FFT of this length."""
    return FFT_ERROR_PER_HALVING * np.log2(size)


def complex_expm1(expm1_x: Any, exp_x: Any, y: Any) -> Any:
    """exp(x + iy) - 1 without cancellation, from exp(x) - 1 and exp(x) in any one unit."""
    tangent = np.tan(y / 2)  # One tangent costs half as much as a sine and a cosine.
    imaginary = 2 * exp_x * tangent / (1 + tangent * tangent)
    result = np.empty(len(y), complex)
    result.real = expm1_x - imaginary * tangent
    result.imag = imaginary
    return result


def norm(values: Floats) -> float:
    """The 2-norm of a real vector."""
    return float(np.sqrt(np.einsum("i,i", values, values)))
