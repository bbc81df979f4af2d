"""Write the records of the newest release, and the samples that repairlib itself makes.

Run it with the Python of a checkout of that release: ``.venv/bin/python PATH/record.py``.
Never run it to make a failing test pass, since the records are what users already rely on.
"""

import ast
import contextlib
import inspect
import json
import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import releases
import survey
from nbclient import NotebookClient

import repairlib as rl
from repairlib.cli import COMMANDS, main
from repairlib.compendium.site import WORKING_COPIES
from repairlib.fitting.simulation import simulate_log
from repairlib.teaching.problems import draw_parameters, solve

RELEASE = releases.RELEASES[-1]
ROOT = Path(rl.__file__).parents[1]


def documented():
    """Yield the names in the API reference."""
    text = (ROOT / "book/manual/api.md").read_text(encoding="utf-8")
    yield from re.findall(r"auto(?:class|function|exception):: ([\w.]+)", text)
    for module, members in re.findall(r"automodule:: (\S+)\s+:members:([\w\s,]+)", text):
        yield from (f"{module}.{name}" for name in re.findall(r"\w+", members))


def used_by(notebook):
    """Yield what a notebook imports, and what it takes from the modules among that."""
    nodes = [*ast.walk(ast.parse("\n".join(code for code, _ in survey.cells(notebook, "code"))))]
    imported = {"rl": "repairlib"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("repairlib"):
            imported |= {one.asname or one.name: f"{node.module}.{one.name}" for one in node.names}
    modules = {
        name
        for name, path in imported.items()
        if name == "rl" or inspect.ismodule(survey.imported(path))
    }
    yield from (path for name, path in imported.items() if name not in modules)
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules:
            yield f"{imported[node.value.id]}.{node.attr}"


def run(line):
    assert main(line.split()) == 0


def write_tables():
    """Write the logs, plans and tables of parts. The other tables among the samples were typed."""
    log = simulate_log(rl.Unit(2.5, 500, 0.5, 0), systems=6, until=2500, pm_every=600, seed=1)
    table = pd.DataFrame({"system": log.systems, "time": log.times.round(1), "event": log.events})
    renewed = table.index[table.event == "pm"][2::4]
    table["event"] = table.event.mask(table.index.isin(renewed), "renewal")
    table.to_csv("log-renewals.csv", index=False)
    for suffix, read in {"csv": pd.read_csv, "xlsx": pd.read_excel}.items():
        run(f"{RELEASE.plant} --out plan.{suffix}")
        run(f"{releases.BY_PART} --out parts.{suffix}")
        priced = read(f"parts.{suffix}").assign(failure_cost=6000, pm_cost=300)
        priced = priced.assign(replacement_cost=2500)
        write = priced.to_csv if suffix == "csv" else priced.to_excel
        write(f"parts-priced.{suffix}", index=False)


def hand_in(folder):
    """Answer as two students would: the first rightly, and the second with one answer wrong."""
    Path(f"{folder}-returned").mkdir()
    key = pd.read_csv(f"{folder}/answer-key.csv").head(2)
    for place, row in key.iterrows():
        answers = {name.split()[1]: value for name, value in row.items() if name[0].isdigit()}
        if place == 1:
            answers[next(iter(answers))] *= 2
        notebook = nbformat.read(f"{folder}/students/{row['notebook']}", as_version=4)
        for cell in notebook.cells:
            for name, value in answers.items():
                typed = f"{name} = {value:.6g}"
                cell.source = re.sub(rf"^{name} = None", typed, cell.source, flags=re.MULTILINE)
            prose = f"*Your explanation:* This is what student {place + 1} wrote."
            cell.source = cell.source.replace("*Your explanation:*", prose)
        NotebookClient(notebook, record_timing=False).execute()
        nbformat.write(notebook, f"{folder}-returned/{row['notebook']}")


def write_samples():
    write_tables()
    for folder, words in RELEASE.homework.items():
        run(f"assign {words} --out {folder}")
        hand_in(folder)
        for suffix in ("csv", "xlsx"):
            key = f"{folder}/answer-key.csv"
            run(f"mark {folder}-returned --key {key} --out {folder}-grades.{suffix}")
    run("reproduce enumeration --out output")
    Path("lab/chapter3").mkdir(parents=True)
    shutil.copy(f"output/html/{WORKING_COPIES}/book/chapter3/enumeration.ipynb", "lab/chapter3")
    shutil.rmtree("output/html")  # Large, and replaced by every run.


def write_records():
    notebooks = [*ROOT.glob("book/*/*.ipynb"), *ROOT.glob("repairlib/teaching/*.ipynb")]
    names = {*documented(), *(f"repairlib.{name}" for name in rl.__all__)}
    names |= {name for notebook in notebooks for name in used_by(notebook)}
    names -= {"repairlib.__version__"}
    students = {
        f"{seed} id {n}": draw_parameters(f"id {n}", seed)
        for n, seed in enumerate([0, 1, 7, 10**20])
    }
    records = {
        "names": {name: survey.describe(survey.imported(name)) for name in sorted(names)},
        "flags": {command: survey.options(command) for command in COMMANDS},
        "json": {line: survey.answer(RELEASE, line) for line in RELEASE.command_lines},
        "pages": survey.pages(ROOT),
        "components": {name: survey.components(RELEASE, name) for name in RELEASE.component_tables},
        "logs": {name: survey.log(RELEASE, name) for name in RELEASE.logs},
        "seeded": {name: survey.plain(make()) for name, make in survey.seeded(RELEASE).items()},
        "students": {who: [given, solve(given)] for who, given in students.items()},
        "data": {
            "examples": sorted(one.name for one in ROOT.glob("repairlib/compendium/data/*.csv")),
        },
    }
    for name, record in records.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
        text = "{\n" + ",\n".join(lines) + "\n}\n"
        RELEASE.path(name).parent.mkdir(exist_ok=True)
        RELEASE.path(name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    with contextlib.chdir(RELEASE.samples):
        write_samples()
    write_records()
