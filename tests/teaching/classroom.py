"""An invented class, whose students fill in their handouts, run them and hand them in."""

import ast
import csv
import io
import json
import re
from contextlib import redirect_stdout
from pathlib import Path

from repairlib.cli import main

RELEASES = Path(__file__).parents[1] / "release"
# As a course system exports it. The last two students share a name.
ROSTER = """Student,ID,SIS Login ID,Section,notes
    Points Possible,,,,
"A, Student",48201,usera,Group 1,
"B, Student",48202,userb,Group 1,repeats
"C, Student",48203,userc1,Group 2,
"C, Student",48204,userc2,Group 2,
"""


def rows(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def right_answers(row):
    return {heading.split()[1]: float(one) for heading, one in row.items() if heading[0].isdigit()}


class Work:
    """A student's notebook, with the key's answers typed to six figures, except for ``changes``."""

    def __init__(self, row, source="set", *, path=None, **changes):
        self.name = row["notebook"]
        path = path or Path(source, "students", self.name)
        self.cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        answers = {name: f"{one:.6g}" for name, one in right_answers(row).items()} | changes
        for cell in self.cells:
            text = "".join(cell["source"])
            cell["source"] = re.sub(r"(\w+) = None", lambda m: f"{m[1]} = {answers[m[1]]}", text)

    def cell(self, text):
        return next(cell for cell in self.cells if text in cell["source"])

    def replace(self, old, new):
        cell = self.cell(old)
        cell["source"] = cell["source"].replace(old, new)
        return self

    def write(self, words):
        """Answer the first written part that is still open."""
        return self.replace("*Your explanation:*", words)

    def add(self, source, *, after):
        new = {"cell_type": "code", "source": source, "metadata": {}, "outputs": []}
        self.cells.insert(self.cells.index(self.cell(after)) + 1, new)
        return self

    def run(self):
        """Run every cell in order, and save what Jupyter would save."""
        names = {}
        code_cells = (cell for cell in self.cells if cell["cell_type"] == "code")
        for count, cell in enumerate(code_cells, start=1):
            cell.update(execution_count=count, outputs=execute(cell["source"], names))
        return self

    def hand_in(self, name=None):
        path = Path("in", name or self.name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"cells": self.cells}), encoding="utf-8")
        return path


def execute(source, names):
    statements = ast.parse(source).body
    last = statements.pop() if statements and isinstance(statements[-1], ast.Expr) else None
    printed, outputs = io.StringIO(), []
    try:
        with redirect_stdout(printed):
            exec(compile(ast.Module(statements, []), "cell", "exec"), names)
            value = last and eval(compile(ast.Expression(last.value), "cell", "eval"), names)
        if value is not None:
            outputs.append({"output_type": "execute_result", "data": {"text/plain": repr(value)}})
    except Exception as error:
        outputs.append({"output_type": "error", "ename": type(error).__name__})
    if printed.getvalue():
        outputs.insert(0, {"output_type": "stream", "name": "stdout", "text": printed.getvalue()})
    return outputs


def mark(folder="in", *options, key="set/answer-key.csv", out="grades.csv"):
    return main(["mark", str(folder), "--key", str(key), "--out", out, *options])


def sheet(*arguments, **options):
    assert mark(*arguments, **options) == 0
    return rows("grades.csv")


def outcomes(*arguments, **options):
    return [(row["status"], row["points"]) for row in sheet(*arguments, **options)]
