"""The public names of the package, found from each module's `__all__`."""

import inspect
from functools import cached_property

import tailloss_core as tl
from tailloss_core import paper
from tailloss_core.paper import textbook

MODULES = [tl, paper, textbook]
# Every public function and class, by its full name.
NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
}
# `portfolio` returns a subclass of ELT. It has no public name, but `help` shows its methods.
PORTFOLIO = type(tl.portfolio(wind=tl.ELT([1], [1]), quake=tl.ELT([1], [1])))


def own_bases(kind):
    """A class and its ancestors, without those of Python and of other packages."""
    package = kind.__module__.partition(".")[0]
    return [base for base in kind.__mro__ if base.__module__.partition(".")[0] == package]


def is_property(member):
    return isinstance(member, property | cached_property)


def members_of(kind):
    """A class's public methods and properties, by name."""
    names = {name for base in own_bases(kind) for name in vars(base) if not name.startswith("_")}
    members = {name: getattr(kind, name, None) for name in sorted(names)}
    return {name: m for name, m in members.items() if inspect.isroutine(m) or is_property(m)}


def attributes_of(kind):
    """The names of a class's other public attributes, such as the fields of a dataclass."""
    names = {
        name for base in own_bases(kind) for name in [*vars(base), *inspect.get_annotations(base)]
    }
    return {name for name in names if not name.startswith("_")} - set(members_of(kind))


def every_member():
    """The methods and properties of all public classes, by their full names."""
    found = {
        f"{name}.{member_name}": member
        for name, kind in NAMES.items()
        if inspect.isclass(kind)
        for member_name, member in members_of(kind).items()
    }
    overridden = {name: m for name, m in members_of(PORTFOLIO).items() if name in vars(PORTFOLIO)}
    return found | {f"tailloss_core.portfolio().{name}": m for name, m in overridden.items()}
