"""The one table of the severities that `law=` can name.

`ELT`, the readers and the command line all take their choices from it. A Beta is chosen by giving
an exposure, and a fixed loss by a cv of 0, so neither has an entry.
"""

from .censored import Censored
from .gamma import Gamma
from .lognormal import Lognormal
from .pareto import Pareto

NAMED_SEVERITIES: dict[str, type[Censored]] = {
    "gamma": Gamma,
    "lognormal": Lognormal,
    "pareto": Pareto,
}

# Every name that `law=` takes.
SEVERITY_NAMES = tuple(NAMED_SEVERITIES)
# The paper's severity. It alone may stand beside Betas in one table.
DEFAULT_SEVERITY = "gamma"
# The other names, each of which applies to every random loss of a table.
ALTERNATIVE_SEVERITIES = tuple(name for name in SEVERITY_NAMES if name != DEFAULT_SEVERITY)
# The `law` of a table from `ELT.from_distributions`.
GIVEN = "given"
# The `law` of a portfolio whose parts differ in theirs.
MIXED = "mixed"


def severity_title(name: str) -> str:
    """What a sentence calls the severity of a table whose `law` is `name`."""
    return NAMED_SEVERITIES[name].title if name in NAMED_SEVERITIES else name


def least_cv(name: str) -> float:
    """A random loss must have a cv above this, in a table whose `law` is `name`."""
    return NAMED_SEVERITIES[name].least_cv if name in NAMED_SEVERITIES else 0.0
