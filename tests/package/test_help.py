"""`help()` is enough to call a function, and to read a result."""

import dataclasses
import importlib
import inspect
import re

import pytest

import qft_plugin as qft

ADAPTERS = ("cryptography", "generic", "phe", "pycryptodome", "python_rsa", "sympy")
PUBLIC = {name: getattr(qft, name) for name in qft.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}


def public_functions():
    found = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
    found["hazmat.rejecting_step"] = qft.hazmat.rejecting_step
    for name in ADAPTERS:
        adapter = importlib.import_module(f"qft_plugin.integrations.{name}")
        found |= {f"{name}.{each}": getattr(adapter, each) for each in adapter.__all__}
    for name, kind in CLASSES.items():
        for each, value in vars(kind).items():
            if inspect.isfunction(value) and not each.startswith("_"):
                found[f"{name}.{each}"] = value
    return found


FUNCTIONS = public_functions()
HOOKS = [name for name in qft.hookspecs.__all__ if name.startswith("qft_")]


def section(value, heading):
    """Its text, or None."""
    found = re.search(rf"^(?:{heading}):\n((?:    .+\n?)+)", inspect.getdoc(value), re.MULTILINE)
    return found and found[1]


def names_under(value, heading):
    return re.findall(r"^    (\w+): \S", section(value, heading) or "", re.MULTILINE)


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_each_parameter_its_result_and_its_errors(name):
    function = FUNCTIONS[name]
    assert names_under(function, "Args") == parameters(function)
    assert section(function, "Returns|Yields")
    errors = names_under(function, "Raises")
    assert set(errors) <= {*CLASSES, "Exception", "ValueError"}
    if parameters(function):
        assert errors


@pytest.mark.parametrize("name", HOOKS)
def test_a_hook_explains_each_parameter(name):
    hook = getattr(qft.hookspecs, name)
    assert names_under(hook, "Args") == parameters(hook)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_each_field(name):
    kind = CLASSES[name]
    assert vars(kind)["__doc__"]
    assert not kind.__doc__.startswith(f"{name}(")  # which is what a dataclass makes up
    if dataclasses.is_dataclass(kind):
        assert names_under(kind, "Attributes") == [f.name for f in dataclasses.fields(kind)]
    for each, value in vars(kind).items():
        if isinstance(value, property) and not each.startswith("_"):
            assert value.__doc__, each
