"""Joining fresh results to an earlier sheet, so that nothing that was typed into it is lost."""

from collections import defaultdict
from collections.abc import Sequence

from repairlib._notices import notify
from repairlib.errors import InputError
from repairlib.tables.writer import Cell
from repairlib.teaching.gradesheet.checksums import checksums_of, essence, is_recorded
from repairlib.teaching.gradesheet.columns import (
    Formula,
    Layout,
    Row,
    number_in,
    tidy_number,
    value_of,
)
from repairlib.teaching.gradesheet.earlier import EarlierSheet
from repairlib.teaching.gradesheet.workbook import is_total_formula
from repairlib.teaching.marking.results import CHECK, MARKED, MISSING

_CHANGED = (
    "The work or its notes changed after you had marked it. Look at it again, and then type "
    f"'{MARKED}' as its status."
)


def merge(layout: Layout, fresh: Sequence[Row], earlier: EarlierSheet) -> list[Row] | None:
    """Return the new sheet's rows, or None if the earlier sheet is for another assignment.

    Each earlier row keeps its place, so that the lecturer's order and formulas still hold.
    """
    partners = _partners(layout, fresh, earlier.rows)
    if not any(fresh[index].get("handout") for index in partners.values()):
        return None
    names = {essence(row.get("name")) for row in fresh} - {""}
    files = {essence(row.get("file")) for row in fresh} | {""}
    rows = []
    kept = 0
    for place, old in enumerate(earlier.rows):
        if place not in partners:
            was_stray_file = old.get("file") and not old.get("name")
            rows.append({} if was_stray_file and not _typed_cells(layout, old) else old)
            continue
        new = fresh[partners[place]]
        _refuse_mixed_up(old, new, names)
        if new["status"] == MISSING and essence(old.get("file")) not in files:
            rows.append(_kept(layout, old, new))
            kept += 1
        else:
            rows.append(_joined(layout, old, new))
    while not rows[-1]:
        rows.pop()
    if kept:
        notify(
            f"{kept} of the sheet's rows stay as they were, as their files are not among these. "
            "Only files that are marked together are compared for copying."
        )
    matched = set(partners.values())
    return rows + [finished(layout, row) for index, row in enumerate(fresh) if index not in matched]


def finished(layout: Layout, own: Row, typed: Row | None = None) -> Row:
    """Return a row as it is written: the cells of ``mark`` under the typed ones, and a total."""
    typed = typed or {}
    own = own | {"total": layout.total(own | typed)}
    return own | typed | {"checksums": checksums_of(own)}


def _partners(layout: Layout, fresh: Sequence[Row], earlier: Sequence[Row]) -> dict[int, int]:
    """Return, for the place of each earlier row that has one, the place of its fresh row."""
    # Released sheets do not name the handout, and the row of a stray file has no name.
    headings = ("handout", "name", "file")
    places = defaultdict(list)
    for index, row in enumerate(fresh):
        for heading in ("handout", "name") if row.get("name") else ("file",):
            places[heading, essence(row[heading])].append(index)
    partners: dict[int, int] = {}
    taken = set()
    for place, old in enumerate(earlier):
        found = [index for one in headings for index in places[one, essence(old.get(one))]]
        for index in found:
            if index not in taken and _is_same_problem(layout, old, fresh[index]):
                partners[place] = index
                taken.add(index)
                break
    return partners


def _is_same_problem(layout: Layout, old: Row, new: Row) -> bool:
    """Say whether two rows are for the same numbers, as two seeds give the same handout's name."""
    if not new.get("name"):
        return not old.get("handout")
    if old.get("checksums"):
        return is_recorded(old, "<problem>", new["<problem>"])
    keys = [heading for heading in layout.details("key") if heading in old]
    same = sum(essence(old[heading]) == essence(new.get(heading)) for heading in keys)
    return 2 * same >= len(keys)  # Some answers of the key may have been corrected.


def _refuse_mixed_up(old: Row, new: Row, names: set[str]) -> None:
    """Refuse a sheet in which only some columns were sorted, so that its rows have come apart."""
    name = essence(old.get("name"))
    if new.get("name") and name != essence(new["name"]) and name in names:
        raise InputError(
            f"In the sheet that is there, the row of {old['name']} has the handout of "
            f"{new['name']}. If only some columns were sorted, undo that. Or name a new file "
            "with --out."
        )


def _typed_cells(layout: Layout, old: Row) -> Row:
    """Return the cells of an earlier row that ``mark`` did not write."""
    if old.get("checksums"):
        typed = {one: cell for one, cell in old.items() if not is_recorded(old, one, cell)}
        del typed["checksums"]
    else:  # Then only a cell in a column that mark never fills is known to be typed.
        filled = set(layout.header) - {*layout.marks, "adjustment", "total"}
        typed = {heading: cell for heading, cell in old.items() if heading not in filled}
    total = typed.get("total")
    if isinstance(total, Formula):
        if is_total_formula(total):
            del typed["total"]
    elif number_in(total) is not None and number_in(total) == layout.total(old):
        del typed["total"]  # The formula's value, from a workbook that was saved as CSV.
    return typed


def _kept(layout: Layout, old: Row, new: Row) -> Row:
    """Return an earlier row whose file was not given again, with its total brought up to date."""
    typed = _typed_cells(layout, old)
    own = {one: cell for one, cell in old.items() if one not in typed and one != "checksums"}
    own |= {heading: new[heading] for heading in ("handout", "total out of", "<problem>")}
    own["points"] = _points(layout, own, typed)
    row = finished(layout, own, typed)
    # The old checksums also record the work and any open flag, which this run has not seen.
    checksums = f"{row['checksums']} {old.get('checksums', '')}".split()
    return row | {"checksums": " ".join(dict.fromkeys(checksums))}


def _joined(layout: Layout, old: Row, new: Row) -> Row:
    """Return a fresh row with the typed cells of the earlier one, flagged if they may be stale."""
    typed = _typed_cells(layout, old)
    own = new | {"points": _points(layout, new, typed)}
    if not old.get("checksums"):
        if differences := _differences(layout, old, new):
            note = f"The earlier sheet had {differences}. If you typed that, type it again."
            own = _flagged(own, note)
    elif _needs_another_look(layout, old, new, typed):
        note = _CHANGED
        if status := typed.pop("status", None):
            note += f" You had typed '{value_of(status)}' there."
        own = _flagged(own, note) | {"<flag>": "open"}
    if "notes" in typed:  # The lecturer's own notes must not hide a new one.
        text = str(value_of(typed["notes"]))
        lines = str(own["notes"] or "").splitlines()
        lines = [line for line in lines if essence(line) not in essence(text)]
        typed["notes"] = "\n".join([*lines, text])
    return finished(layout, own, typed)


def _points(layout: Layout, own: Row, typed: Row) -> Cell | Formula:
    """Return the points for the numbers, added up again if the lecturer has typed a part's."""
    parts = layout.details("points")
    if not typed.keys() & parts:
        return own.get("points")
    return tidy_number(sum(number_in((own | typed).get(heading)) or 0 for heading in parts))


def _needs_another_look(layout: Layout, old: Row, new: Row, typed: Row) -> bool:
    """Say whether the lecturer's judgement was of other work, or made without today's doubts."""
    judgements = {"status", "points", "adjustment", "total", "feedback", *layout.marks}
    if not typed.keys() & {*judgements, *layout.details("points")}:
        return False
    if not is_recorded(old, "<work>", new["<work>"]):
        return True
    if "status" in typed:
        return not is_recorded(old, "<doubts>", new["<doubts>"])
    return is_recorded(old, "<flag>", "open")


def _differences(layout: Layout, old: Row, new: Row) -> str:
    """Describe the points that differ in a row with no checksums, which may have been typed."""
    return ", ".join(
        f"{value_of(old[heading])} under '{heading}'"
        for heading in ("points", *layout.details("points"))
        if heading in old and essence(old[heading]) != essence(new.get(heading))
    )


def _flagged(row: Row, note: str) -> Row:
    status = CHECK if row["status"] == MARKED else row["status"]
    return row | {"status": status, "notes": f"{note}\n{row['notes'] or ''}".strip()}
