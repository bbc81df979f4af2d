"""What prose and the search box can refer to, and the roles that refer by number."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.roles import XRefRole
from sphinx.search import js_index
from sphinx.util.nodes import make_refnode

from repairlib.compendium import harvest, presentation
from repairlib.compendium.lessons import executed_notebook, lesson_numbers
from repairlib.compendium.prose import NUMBERED_ROLES, Target, numbered_text


def add_roles(app: Sphinx) -> None:
    for name in NUMBERED_ROLES:
        app.add_role(name, XRefRole(warn_dangling=True, innernodeclass=nodes.inline))
    app.connect("env-updated", _collect_numbered)
    app.connect("missing-reference", _resolve)


def targets(env: Any) -> dict[str, Target]:
    """Collect what prose can refer to, with the titles and numbers that the site gives it."""
    found = {page: Target(page, title.astext()) for page, title in env.titles.items()}
    standard = env.get_domain("std")
    found |= {label: Target(page, label) for label, (page, _) in standard.anonlabels.items()}
    found |= {label: Target(page, title) for label, (page, _, title) in standard.labels.items()}
    found |= dict(_exercises(env)) | env.numbered_targets
    for page, kinds in env.toc_fignumbers.items():
        if numbers := kinds.get("displaymath"):
            for node in env.get_doctree(page).findall(nodes.math_block):
                if node.get("label"):
                    (number,) = numbers[node["ids"][0]]
                    found[node["label"]] = Target(page, str(number), node.astext())
    for key, work in env.get_domain("cite").bibdata.data.entries.items():
        names = [" ".join(person.last_names) for person in work.persons["author"]]
        authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        found[key] = Target("", f"{authors} ({work.fields['year']})")
    return found


def add_to_search(env: Any, path: Path) -> None:
    """Make a search for "Table 2.14", "Lesson 9" or "Exercise 12" lead with that very thing.

    The search splits a query into words, and ranks only an index entry by the whole of it. The
    entries go straight into the search's file, since they would swamp the page of the index.
    """
    index = js_index.loads(path.read_text(encoding="utf-8"))
    numbered = {**env.numbered_targets, **dict(_exercises(env))}
    for target in reversed(numbered.values()):  # Of an appendix's tables, the first wins.
        is_main_entry = True
        place = [index["docnames"].index(target.page), target.anchor, is_main_entry]
        index["indexentries"][target.title.lower()] = [place]
    path.write_text(js_index.dumps(index), encoding="utf-8")


def _exercises(env: Any) -> Iterator[tuple[str, Target]]:
    for page, kinds in env.toc_fignumbers.items():
        for label, (number,) in kinds.get("exercise", {}).items():
            yield label, Target(page, f"Exercise {number}", anchor=label)


def _collect_numbered(app: Sphinx, env: Any) -> None:
    """Key each lesson, figure and table by role and name, as in ``table:2.14``."""
    found = {}
    env.every_lesson_ran = True
    for page, number in lesson_numbers(env).items():
        found[f"lesson:{Path(page).name}"] = Target(page, f"Lesson {number}")
        executed = executed_notebook(env, page)
        env.every_lesson_ran &= bool(harvest.rows(executed))
        for as_shown, exhibit in presentation.exhibits(executed, number).items():
            target = Target(page, exhibit.label, anchor=exhibit.anchor)
            found[f"{exhibit.kind}:{exhibit.anchor}"] = target
            if presentation.published_label(as_shown):
                found.setdefault(f"{exhibit.kind}:{exhibit.label.split()[1]}", target)
    env.numbered_targets = found


def _resolve(app: Sphinx, env: Any, node: Any, content: Any) -> nodes.Node | None:
    if node["reftype"] not in NUMBERED_ROLES:
        return None
    target = env.numbered_targets.get(f"{node['reftype']}:{node['reftarget']}")
    if target is None:
        if env.every_lesson_ran or node["reftype"] == "lesson":
            return None  # Sphinx warns.
        return nodes.inline("", f"{node['reftype'].title()} (not run)")
    text = numbered_text(target, content.astext() if node["refexplicit"] else None)
    words = nodes.inline("", text, classes=[f"rl-{node['reftype']}-number"])
    return make_refnode(app.builder, node["refdoc"], target.page, target.anchor, words)
