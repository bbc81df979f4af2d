"""A package uses no function, class or attribute of another whose name has a leading underscore.

import-linter holds the same rule for whole modules. The type of an object is not known here, so an
attribute counts as another package's if that package defines the name and this one does not.
"""

import ast
from collections import defaultdict
from pathlib import Path

import repairlib


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def is_stored_on_self(attribute):
    return isinstance(attribute.ctx, ast.Store) and ast.unparse(attribute.value) == "self"


def defined_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and is_stored_on_self(node):
            yield node.attr


def foreign_names(node, package, owners):
    """Return the names that this node takes from another package."""
    if isinstance(node, ast.Attribute) and owners[node.attr] and package not in owners[node.attr]:
        return [node.attr]
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("repairlib."):
        is_own = node.module.split(".")[1] == package
        return [] if is_own else [one.name for one in node.names]
    return []


def breaches(library):
    """List each use of another package's private name, as ``file:line name``."""
    files = [file for file in sorted(library.rglob("*.py")) if file != library / "__init__.py"]
    trees = {file.relative_to(library): ast.parse(file.read_bytes()) for file in files}
    owners = defaultdict(set)
    for path, tree in trees.items():
        for name in defined_names(tree):
            owners[name].add(path.parts[0])

    return [
        f"{path.as_posix()}:{node.lineno} {name}"
        for path, tree in trees.items()
        for node in ast.walk(tree)
        for name in foreign_names(node, path.parts[0], owners)
        if is_private(name)
    ]


def test_no_package_uses_a_private_name_of_another():
    assert breaches(Path(repairlib.__file__).parent) == []


def test_a_private_attribute_and_a_private_import_are_both_found(tmp_path):
    sources = {
        "fitting/fit.py": "class Fit:\n    def _region(self): ...\ndef _helper(): ...",
        "fitting/words.py": "from repairlib.fitting.fit import _helper\nfit._region()",
        "cli/fit.py": "from repairlib.fitting.fit import _helper\nfit._region()\nrow._replace()",
    }
    for name, source in sources.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(source)
    assert breaches(tmp_path) == ["cli/fit.py:1 _helper", "cli/fit.py:2 _region"]
