"""Validate the docstring of every public name with numpydoc. `make lint` runs this program.

    python tests/check_docstrings.py [TEXT ...]

With arguments, it checks only the names that contain one of them. The codes are listed at
https://numpydoc.readthedocs.io/en/latest/validation.html, except for these of our own:

    AT01  An attribute is described under neither Attributes nor Parameters.
    AT02  The Attributes section describes something that the class lacks.
    AT03  An attribute has no type or no description.
    NT01  A function has no Notes section, which gives the source of its method.
"""

import inspect
import sys
from dataclasses import dataclass

import public

# ES01 asks for a second paragraph, which a simple name does not need.
EXEMPT_EVERYWHERE = {"ES01"}
# SA01 asks for See Also. The neighbours of a method are listed with its class.
EXEMPT_FOR_METHODS = {"SA01"}
# EX01 asks for an example. A property is described as a field is, and its class has the example.
EXEMPT_FOR_PROPERTIES = {"SA01", "EX01"}
# SS05 takes the noun "Bounds" for a verb. A lecture prints this first line, so it stays as it is.
EXEMPT_BY_NAME = {("tailloss_core.paper.textbook.smooth_both_ways", "SS05")}


def problems_of(value, is_member=False):
    """The code and the text of each fault in the docstring of a function, class or member."""
    # pytest imports this file too, and numpydoc is only in the `lint` extra.
    from numpydoc.docscrape import get_doc_object
    from numpydoc.validate import validate

    docstring = get_doc_object(value, config={"show_class_members": False})
    problems = validate(docstring)["errors"]
    exempt = set(EXEMPT_EVERYWHERE)
    if is_member:
        exempt |= EXEMPT_FOR_PROPERTIES if public.is_property(value) else EXEMPT_FOR_METHODS
    elif inspect.isclass(value):
        problems += problems_of_attributes(value, docstring)
        # PR01 asks for the parameters. Users never construct a result, and AT01 covers its fields.
        if docstring["Attributes"] and not docstring["Parameters"]:
            exempt.add("PR01")
    elif inspect.isfunction(value) and not docstring["Notes"]:
        problems.append(("NT01", "No Notes section gives the source of the method"))
    return [(code, text) for code, text in problems if code not in exempt]


def problems_of_attributes(kind, docstring):
    def names_under(section):
        return {name for entry in docstring[section] for name in entry.name.split(", ")}

    attributes = public.attributes_of(kind)
    # A public base class documents the attributes that it passes on.
    inherited = [public.attributes_of(b) for b in kind.__mro__[1:] if b in public.NAMES.values()]
    missing = attributes.difference(
        names_under("Attributes"), names_under("Parameters"), *inherited
    )
    unknown = names_under("Attributes") - attributes - set(public.members_of(kind))
    bare = [entry.name for entry in docstring["Attributes"] if not (entry.type and entry.desc)]
    return [
        *(("AT01", f'Attribute "{name}" is not documented') for name in sorted(missing)),
        *(("AT02", f'Unknown attribute "{name}"') for name in sorted(unknown)),
        *(("AT03", f'Attribute "{name}" needs a type and a description') for name in bare),
    ]


def check_that_faults_are_found():
    """The oracle: docstrings whose faults are known."""

    def function(amount):
        """no capital and no full stop"""
        return amount

    @dataclass
    class Record:
        """A record.

        Attributes
        ----------
        gone : int
        """

        field: int

    def codes(value):
        return {code for code, _ in problems_of(value)}

    assert codes(function) == {"SS02", "SS03", "PR01", "RT01", "SA01", "EX01", "NT01"}
    assert codes(Record) == {"AT01", "AT02", "AT03", "SA01", "EX01"}


def main(wanted):
    check_that_faults_are_found()
    members = public.every_member()
    everything = public.NAMES | members
    names = [name for name in everything if not wanted or any(text in name for text in wanted)]
    lines = [
        f"{name}: {code} {text}"
        for name in names
        for code, text in problems_of(everything[name], is_member=name in members)
        if (name, code) not in EXEMPT_BY_NAME
    ]
    print(*lines, f"Checked {len(names)} docstrings, and found {len(lines)} faults.", sep="\n")
    return 1 if lines else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
