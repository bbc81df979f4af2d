"""What a user can rely on, described in the same way for the release and for today's library."""

import argparse
import ast
import contextlib
import dataclasses
import inspect
import io
import json
import re
import warnings

import numpy as np
import yaml

import repairlib as rl
from repairlib.cli import _parser, main


def plain(value):
    """Return a value as JSON would give it back."""
    return json.loads(json.dumps(value, default=lambda one: np.asarray(one).tolist()))


def imported(path):
    """Return what ``from module import name`` gives, for the path ``module.name``."""
    module, _, name = path.rpartition(".")
    return getattr(__import__(module, fromlist=[name]), name)


def describe(thing):
    """Describe a function, a class or a constant."""
    if not callable(thing):
        return {"value": repr(thing)}
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    signature = inspect.signature(thing)
    found = {"arguments": [_argument(one) for one in signature.parameters.values()]}
    result = thing if inspect.isclass(thing) else signature.return_annotation
    if inspect.isclass(result) and result.__module__.startswith("repairlib"):
        found["members"] = _members(result)
    return found


def _argument(parameter):
    """Write an argument as its kind, its name and, if it has one, its default."""
    default = parameter.default
    shown = repr(float(default) if type(default) is int else default)
    words = [parameter.kind.name.lower(), parameter.name]
    return " ".join(words if default is parameter.empty else [*words, shown])


def _members(kind):
    """Give each attribute None, and each method its arguments."""
    names = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())} - set(dir(tuple))
    members = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        members[name] = describe(member) if inspect.isfunction(member) else None
    return members


def options(command):
    """Describe a command's flags, and under "1", "2" and so on its positional arguments."""
    actions = _parser([command])._actions
    (commands,) = (one for one in actions if isinstance(one, argparse._SubParsersAction))
    found, position = {}, 0
    for action in commands.choices[command]._actions:
        position += not action.option_strings
        if isinstance(action, argparse._HelpAction):
            continue
        examples = action.choices or [{float: "0.5", int: "2"}.get(action.type, "word")]
        if action.metavar == "B|fit":
            examples = ["0.5", "fit"]
        count = action.nargs if isinstance(action.nargs, int) else 1
        for flag in action.option_strings or [str(position)]:
            found[flag] = {
                "required": action.required and action.nargs != "*",
                "default": None if action.default is None else str(action.default),
                "examples": [" ".join([str(one)] * count) for one in examples],
            }
    return found


def answer(release, line):
    """Run a command in the folder of samples, and return what ``--json`` prints."""
    with contextlib.chdir(release.samples), contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*line.split(), "--json"]) == 0
    return json.loads(printed.getvalue())


def pages(root):
    """Describe each page of the book under its address."""

    def files(entry):
        if isinstance(entry, dict):
            yield from (entry[key] for key in ("root", "file") if key in entry)
            entry = list(entry.values())
        if isinstance(entry, list):
            for one in entry:
                yield from files(one)

    contents = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    return {f"{name}.html": _notebook(root / f"{name}.ipynb") for name in files(contents)}


def cells(path, kind):
    every = json.loads(path.read_text(encoding="utf-8"))["cells"]
    chosen = (cell for cell in every if cell["cell_type"] == kind)
    return [("".join(cell["source"]), cell["metadata"].get("tags", ())) for cell in chosen]


def _notebook(path):
    if not path.exists():
        return {}
    parameters = {
        ast.unparse(line.targets[0]): repr(ast.literal_eval(line.value))
        for source, tags in cells(path, "code")
        if "parameters" in tags
        for line in ast.parse(source).body
        if isinstance(line, ast.Assign)
    }
    prose = "\n".join(source for source, _ in cells(path, "markdown"))
    label = r"^(?:\(|:label: |:name: |\$\$ \()([\w:-]+)(?:\)=?)?$"
    return {"parameters": parameters, "labels": sorted(re.findall(label, prose, re.MULTILINE))}


def components(release, name):
    parts = rl.read_components(release.samples / name)
    return [dataclasses.asdict(part) for part in parts]


def log(release, name):
    read = rl.read_log(release.samples / name, **release.logs[name])
    keys = ("systems", "times", "events", "time_unit", "counts", "repair_time", "pm_time")
    return plain({key: getattr(read, key) for key in keys})


def seeded(release):
    """Return, under its name, a function for each result that a seed fixes."""
    from repairlib.availability.designs import UNIT_RANGES, random_cases
    from repairlib.teaching.history import history

    unit, pm = rl.Unit(3, 1, 0.8, 0.15), rl.PMPolicy(0.8, 0.03)
    size = {"horizon": 4, "points": 8, "replications": 500, "seed": 1}

    def genetic():
        problem = rl.ScheduleProblem(
            rl.read_components(release.samples / "components.csv"), 12, 12, 1
        )
        small = {"population": 20, "crossovers": 10, "mutations": 5, "generations": 5}
        return rl.genetic_schedule(problem, seed=1, **small).actions

    def sweep():
        with warnings.catch_warnings(action="ignore", category=rl.Notice):
            longer = size | {"horizon": 50, "points": 200}
            return rl.sweep(random_cases(UNIT_RANGES, 2, seed=1), method="simulation", **longer)

    return {
        "curve": lambda: rl.simulate_availability(unit, **size).availability,
        "curve with PM": lambda: rl.simulate_availability(unit, pm, **size).availability,
        "curve with imperfect periodic PM": lambda: (
            rl.simulate_availability(
                unit, rl.PMPolicy(0.8, 0.03, clock="periodic", age_factor=0.3), **size
            ).availability
        ),
        "history": lambda: history(unit, pm, horizon=4, seed=1).stopped,
        "random cases": lambda: random_cases(UNIT_RANGES, 2, seed=1),
        "genetic plan": genetic,
        "sweep": sweep,
    }
