"""The answers to the exercises. If you are a student, reading on will spoil them.

Each is worked out by the package or from a closed form, and not as its printed solution does it,
so that a test of the one against the other means something. Amounts of the hurricanes are in
millions.
"""

from . import (
    for_the_departures,
    for_the_guarantee,
    for_the_laws,
    for_the_methods,
    for_the_model,
    for_the_rest,
    for_the_scenarios,
)

KEYS = (
    for_the_model.KEYS
    | for_the_methods.KEYS
    | for_the_laws.KEYS
    | for_the_scenarios.KEYS
    | for_the_rest.KEYS
    | for_the_guarantee.KEYS
    | for_the_departures.KEYS
)
