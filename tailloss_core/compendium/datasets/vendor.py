"""A table in the style of a catastrophe model's vendor, for the benchmarks and the ledger."""

import numpy as np

from ...model.table import ELT


def vendor_style(elt: ELT) -> ELT:
    """The same rates and means, with a Beta of its own for each event.

    Each cv is between 0.3 and 5, and each exposure between about 10 and 3,000 times its mean.
    """
    rng = np.random.default_rng(1)
    exposure_over_loss = 10 ** rng.uniform(1, 3.5, len(elt))
    # No Beta has a cv as large as the square root of one less than that ratio.
    largest_cv = 0.9 * np.sqrt(exposure_over_loss - 1)
    cv = np.minimum(10 ** rng.uniform(-0.5, 0.7, len(elt)), largest_cv)
    return elt.replace(cv=cv, exposure=elt.loss * exposure_over_loss)
