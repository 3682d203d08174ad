"""Every public name documents its parameters or fields, and its result."""

import dataclasses
import inspect
import re

import pytest

import distcrew


def public_things():
    """Each public name, and the methods that distcrew gives each public class."""
    for name in distcrew.__all__:
        thing = getattr(distcrew, name)
        yield name, thing
        for own, method in inspect.getmembers(thing, inspect.isroutine):
            module = getattr(method, "__module__", None) or ""
            if not own.startswith("_") and module.startswith("distcrew"):
                yield f"{name}.{own}", method


def parameters_of(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return set()
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing)]
    else:
        names = getattr(thing, "model_fields", None) or inspect.signature(thing).parameters
    return {name for name in names if name != "self" and not name.startswith("_")}


def documented_in(docstring):
    """The names that head an entry of a NumPy-style Parameters or Attributes section."""
    parts = re.split(r"^(\w+)\n-{3,}$", inspect.cleandoc(docstring or ""), flags=re.MULTILINE)
    sections = zip(parts[1::2], parts[2::2], strict=True)
    text = "\n".join(body for title, body in sections if title in ("Parameters", "Attributes"))
    heads = re.findall(r"^([\w*][^:\n]*).*\n +\S", text, re.MULTILINE)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def test_only_an_entry_with_a_description_counts():
    docstring = "Uses `a`.\n\nParameters\n---\nb, c\n    As d.\ne : int\n    Fine.\nf\n"
    assert documented_in(docstring + "\nReturns\n---\ng\n    No.") == {"b", "c", "e"}


@pytest.mark.parametrize(
    "thing",
    [pytest.param(thing, id=name) for name, thing in public_things()],
)
def test_a_docstring_names_every_parameter_and_the_result(thing):
    owners = thing.__mro__ if inspect.isclass(thing) else [thing]
    documented = set().union(*(documented_in(owner.__doc__) for owner in owners))
    assert parameters_of(thing) - documented == set()
    assert documented_in(thing.__doc__) - parameters_of(thing) - set(dir(thing)) == set()
    if inspect.isroutine(thing) and inspect.signature(thing).return_annotation is not None:
        assert re.search(r"Returns\n *-{3,}", thing.__doc__)
