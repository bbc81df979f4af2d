"""Which rows of a log belong to one system, and what speaks against that grouping."""

import numpy as np
import pandas as pd

from repairlib.fitting.rows import END, ENTRY, FAILURE, PM, RENEWAL, START, Integers, Labels
from repairlib.tables._cells import key
from repairlib.tables._log.draft import AFTER_END, EACH_ROW, RECIPES, Draft, tried
from repairlib.tables._log.headings import hinted, words
from repairlib.tables.account import listed, option
from repairlib.tables.reader import rivalry

_UNITS = {"If each row is a unit of its own": option("column", "system", EACH_ROW)}
_BLOCKS = {"If a new system begins below each end": option("column", "system", AFTER_END)}
_JOIN = f"If two columns name a system together, join them. {RECIPES}"


def find_system(draft: Draft, made_up: str | None) -> Labels:
    table, rows = draft.table, draft.table.body.numbers
    if not made_up and (claims := table.candidates("system")):
        table.roles["system"] = claims[0] if "system" in table else _among_rivals(draft, claims)
        return table.labels("system")
    if not (made_up := made_up or _without_a_system(draft)):
        return Labels(np.zeros(len(table), np.int8), np.array(["1"], dtype=object))
    codes = pd.factorize(rows)[0] if made_up == EACH_ROW else _blocks(draft)
    where = "Each row is a system" if made_up == EACH_ROW else "A system begins below each end"
    table.notes.append(f"{where}, named for its row in the file.")
    firsts = rows[np.unique(codes, return_index=True)[1]]
    return Labels(codes, np.fromiter(map("row {}".format, firsts), object, len(firsts)))


def _blocks(draft: Draft) -> Integers:
    return np.concatenate([[0], np.cumsum(draft.kinds[:-1] == END)])


def _groupings(draft: Draft) -> dict[int, Integers]:
    """Return the unread columns that could name the systems: complete, and with repeats."""
    found = {}
    for at in draft.table.free:
        codes, texts = draft.table.cells(at).labels()
        if 1 < len(texts) < len(codes) and "" not in texts:
            found[at] = codes
    return found


def _sorts_the_rows(draft: Draft, own: Integers) -> list[int]:
    """Where times go back, return the columns whose groups stand one after another, in order."""
    if draft.gaps is not None or not draft.table.free or draft.is_ordered(own):
        return []
    return [
        at
        for at, codes in _groupings(draft).items()
        if 2 * codes.max() < len(codes) and (np.diff(codes) >= 0).all() and draft.is_ordered(codes)
    ]


def _pairs(one: Integers, other: Integers) -> int:
    return len(pd.unique(one.astype(np.int64) * (int(other.max(initial=0)) + 1) + other))


def _among_rivals(draft: Draft, claims: list[int]) -> int:
    table = draft.table
    exact = [at for at in claims if key(table.heading(at)) == "system"]
    chosen = (exact or claims)[0]
    # To many, a system is a part of a machine, and a unit is a part of a plant.
    is_vague = key(table.heading(chosen)) in ("system", "unit") and len(table.free) > 1
    if len(claims) == 1 and not is_vague:
        return chosen
    own, rivals = table.cells(chosen).labels().codes, list(claims)
    if is_vague:
        weaker = [at for at in table.header.claims["system"] if at in table.free]
        rivals += [
            at for at in weaker if key(table.heading(at)) not in ("id", "tag", "name", "item")
        ]
        rivals += _sorts_the_rows(draft, own)
    for rival in [at for at in dict.fromkeys(rivals) if at != chosen]:
        other = table.cells(rival).labels().codes
        is_coarser = _pairs(own, other) == own.max() + 1
        if other.max() == 0 or (is_coarser and other.max() == own.max()):
            continue
        is_harmless = (exact or rival not in claims) and (
            is_coarser or other.max() + 1 == len(other)
        )
        closed = draft.is_closed(own), draft.is_closed(other)
        if closed == (False, True) and not is_harmless:
            chosen, rival, own = rival, chosen, other
        elif closed != (True, False) and not is_harmless:
            pair = [chosen, rival] if draft.is_ordered(own) and not exact else [rival, chosen]
            raise rivalry(table, "system", pair, ", and they group the rows differently")
        way = {f"If {table.heading(rival)!r} is": table.naming("system", rival)}
        table.notice(None, chosen, "read as the system.", way)
    return chosen


def _without_a_system(draft: Draft) -> str | None:
    """One system is the default. Stop where the rows cannot be one system's."""
    table, times, kinds = draft.table, draft.times, draft.kinds
    one, ends = np.zeros(len(table), np.intp), kinds == END
    is_life_data = not draft.gaps and draft.only_fails_and_ends
    entries = hinted(table, "entry", *["start"] * draft.dated, only=True)
    entries = [table.roles["entry"]] if "entry" in table else entries
    began = tried(table, entries[0], dated=draft.dated) if entries else None
    overlap, has_windows = False, (kinds == ENTRY).any()
    if began is not None and np.mean(began > times) < 0.5 and np.nanmin(began) < np.nanmax(began):
        order = np.argsort(times)
        overlap = bool((began[order][1:] < times[order][:-1]).any())
        overlap &= not (np.diff(began) == 1).all()  # The numbers of the rows.
        has_windows = not overlap
    counted = "count" in table or any(map(draft.ends_outnumber, hinted(table, "count")))
    if is_life_data and (overlap or counted):
        table.notice(None, None, "there is no system column, and each row was read as one system.")
        return EACH_ROW
    if (kinds == START).sum() > 1 and draft.is_ordered(one) and ends.any():
        has_windows = not ((kinds[1:] == START) & ~ends[:-1]).any()
    if not has_windows and (ends.sum() > 1 or (ends & ~draft.latest(one))[:-1].any()):
        found = [
            at
            for at, codes in _groupings(draft).items()
            if draft.latest(codes)[ends].all() and len(set(codes[ends])) == ends.sum()
        ]
        ways, cause = (
            _UNITS if is_life_data else {},
            "one system cannot end and go on, so there are",
        )
        if ends[-1] and (draft.is_ordered(_blocks(draft)) or draft.gaps or not is_life_data):
            ways = ways | _BLOCKS if draft.is_ordered(one) else _BLOCKS | ways
    else:
        named = hinted(table, "system") if draft.dated and (kinds == START).sum() != 1 else []
        found = _sorts_the_rows(draft, one) + [at for at in named if at in _groupings(draft)]
        ways, cause = (
            {"If all rows are one system": table.ignoring(*set(found))},
            "there seem to be",
        )
        if not found:
            return None
    found.sort(key=lambda at: at not in hinted(table, "system"))
    ways = {
        f"If {table.heading(at)!r} names them": table.naming("system", at) for at in found[:3]
    } | ways
    ways = ways or {"To name it": option("column", "system", "HEADING")}
    raise table.error(None, None, f"{cause} several systems, and no system column.", ways)


def question_ends(draft: Draft) -> None:
    """Several starts or ends for one system are no slip in a time, but call for another reading."""
    table, kinds, owners = draft.table, draft.kinds, draft.systems.codes
    has_windows = "entry" in table or (kinds == ENTRY).any()
    for kind in [] if "group" in table else [START] if has_windows else [START, END]:
        rows = np.flatnonzero(kinds == kind)
        most = np.bincount(owners[rows], minlength=1).max()
        if most < 2:
            continue
        marks = pd.DataFrame({"system": owners[rows], "time": draft.times[rows]}, rows)
        again = marks.duplicated("system")
        if most == 2 and again.equals(marks.duplicated()) and not draft.gaps:
            continue  # A row that was typed twice.
        ways = {}
        if parts := hinted(table, "part"):
            ways["If each part has its own"] = option("by", table.heading(parts[0]))
        if (
            kind == START
            and (kinds == END).any()
            and (kinds == END).sum() >= len(rows) - again.sum()
        ):
            ways["If watching began there"] = draft.as_event(START, "entry")
        if kind == START:
            ways["If it was made new there"] = draft.as_event(START, "renewal")
        else:
            for at in [at for at, codes in _groupings(draft).items() if draft.is_closed(codes)][:1]:
                ways[f"If {table.heading(at)!r} names the systems"] = table.naming("system", at)
            ways |= _UNITS if draft.only_fails_and_ends else {}
            ways["If this is no end"] = draft.as_event(END, "MEANING")
        name = draft.systems.texts[owners[index := int(again.idxmax())]]
        cause = f"system {name!r} has more than one {'start' if kind == START else 'end'}."
        raise table.error(index, "event", cause + f" {_JOIN}" * bool(table.free), ways)


def question_namesakes(draft: Draft) -> None:
    """Where times go back just as another column moves on, one name may serve at two sites."""
    table, owners = draft.table, draft.systems.codes
    if "system" not in table or draft.gaps is not None or not table.free:
        return
    if draft.is_ordered(owners):
        return
    for at, codes in _groupings(draft).items():
        both = pd.factorize(owners.astype(np.int64) * len(codes) + codes)[0]
        if 2 * both.max() < len(both) and (np.diff(codes) >= 0).all() and draft.is_ordered(both):
            cause = f"not read, though the times start again with each. {_JOIN}"
            return table.notice(None, at, cause)


def question_parts(draft: Draft) -> None:
    """A PM of one part does nothing for another, so pooling them needs the user's word."""
    table, owners = draft.table, draft.systems.codes
    subsystems = [at for at in table.free if key(table.heading(at)) == "system"]
    for at in [] if "group" in table else hinted(table, "part") + subsystems:
        heading, (codes, texts) = table.heading(at), table.cells(at).labels()
        named = np.isin(draft.kinds, (FAILURE, PM, RENEWAL)) & (texts != "")[codes]
        is_mixed = _pairs(owners[named], codes[named]) > len(pd.unique(owners[named]))
        is_about = set(words(heading)) & {"cost", "price", "qty", "quantity", "total", "time"}
        if is_mixed and not is_about and not len(pd.unique(codes[named])) == named.sum() > 4:
            some = listed(table.cells(at).first(4), 3)
            cause = f"work on one part ({some}) does nothing for another."
            ways = {
                "To fit each part apart": option("by", heading),
                "To take each system as a whole": table.ignoring(at),
            }
            are_spares = set(words(heading)) & {"no", "number", "used", "spare"}
            if at not in subsystems and not are_spares:
                table.refuse(named & (draft.kinds != FAILURE), at, cause, ways)
            return table.notice(None, at, f"not read, though {cause}", ways)
