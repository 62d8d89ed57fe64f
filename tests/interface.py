"""The public interface as a list of facts, each of which must stay true in every later release.

A new name, keyword, flag or key only adds facts. `keep_release.py` writes them down.
"""

import dataclasses
import importlib
import inspect
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import click
from click.testing import CliRunner

import batchdyn as bd
from batchdyn.cli import main
from solvers import KINDS, make, play

PACKAGES = ["", ".cli", ".coloring", ".cover", ".matching", ".orientation", ".primitives"]
PACKAGES += [".streaming", ".weighted", ".workloads"]
PROTOCOLS = {"__contains__", "__getitem__", "__iter__", "__len__"}
RUNS = [
    *([command, "graph"] for command in ("match", "cover", "color", "orient", "stream")),
    *([command, "hypergraph"] for command in ("match", "cover")),
    ["match", "graph", "--capacity", "2"],
    ["stream", "graph", "--maximal", "--jobs", "1"],
]


def of_call(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    required = [each.name for each in parameters if each.default is each.empty]
    for place, each in enumerate(parameters):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            required.remove(each.name)
            yield f"{name} takes any {each.kind.description} argument"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name} takes {each.name} at place {place}"
        if each.kind != each.POSITIONAL_ONLY:
            default = "" if each.default is each.empty else f", by default {each.default!r}"
            yield f"{name} takes the keyword {each.name}{default}"
    yield f"{name} needs only {required}"


def of_class(name, cls):
    for base in cls.__mro__[1:-1]:
        if base.__module__ == "builtins" or base.__name__ in bd.__all__:
            yield f"{name} is a {base.__name__}"
    if issubclass(cls, BaseException):
        return
    yield from of_call(f"{name}()", cls)
    fields = (
        {each.name for each in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else ()
    )
    for member in sorted({*dir(cls), *fields}):
        if not member.startswith("_") or member in PROTOCOLS:
            value = getattr(cls, member, None)
            yield f"{name} has the {'method' if callable(value) else 'attribute'} {member}"
            if inspect.isfunction(value) and member not in PROTOCOLS:
                yield from of_call(f"{name}.{member}()", value)


def of_python():
    described = []
    for package in (importlib.import_module(f"batchdyn{each}") for each in PACKAGES):
        for short_name in package.__all__:
            name, value = f"{package.__name__}.{short_name}", getattr(package, short_name)
            yield f"{name} exists"
            if inspect.isclass(value) and value not in described:
                yield from of_class(name, value)
            elif inspect.isfunction(value) and value not in described:
                yield from of_call(f"{name}()", value)
            described.append(value)


def of_options():
    for name, command in {"": main, **main.commands}.items():
        name = f"batchdyn {name}".strip()
        yield f"{name} needs only {[each.name for each in command.params if each.required]}"
        for each in command.params:
            is_flag = getattr(each, "is_flag", False)
            takes = "nothing" if is_flag else f"{each.type.name} {each.nargs, each.multiple}"
            # Click's versions differ in how they say that there is no default.
            default = each.default if isinstance(each.default, int | float | str) else None
            default = None if default is False else default
            for flag in (*each.opts, *each.secondary_opts):
                yield f"{name} {flag} takes {takes}, by default {default}"
            for choice in each.type.choices if isinstance(each.type, click.Choice) else ():
                yield f"{name} {each.opts[0]} may be {choice}"


def paths_in(tree, path=""):
    for key, value in tree.items():
        yield f"{path}{key}"
        if isinstance(value, dict) and key != "levels":
            yield from paths_in(value, f"{path}{key}/")


def report_of(*arguments):
    return json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)


def of_outputs():
    listing = report_of("algorithms")
    yield from (f"batchdyn algorithms prints {path}" for path in paths_in(listing))
    for command, algorithms in listing.items():
        for name, spec in algorithms.items():
            for parameter, default in spec["parameters"].items():
                yield f"batchdyn {command} --algorithm {name} has {parameter}, by default {default}"
    yield from (f"batchdyn demo prints {key}" for key in report_of("demo", "--updates", "100"))
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("graph").write_text("# a comment\n1 2\n2 3\n")
        Path("hypergraph").write_text("p hs 3 1\n1 2 3\n")
        for run in RUNS:
            name = " ".join(["batchdyn", *run])
            report = report_of(*run, "--output", "output.csv", "--trace", "trace.csv")
            yield from (f"{name} prints {path}" for path in paths_in(report))
            for file in ("output.csv", "trace.csv"):
                for place, title in enumerate(Path(file).read_text().split()[0].split(",")):
                    yield f"{name} writes {title} at place {place} of {file}"


def of_stats():
    for kind in KINDS:
        play(solver := make(kind), range(2))
        yield from (f"the stats of {kind} have {path}" for path in paths_in(solver.stats))


def facts():
    return [*of_python(), *of_options(), *of_outputs(), *of_stats()]
