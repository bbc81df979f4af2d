"""Which rows of a log belong to one system, and what speaks against that grouping."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairlib._arrays import Integers
from repairlib.fitting.rows import END, ENTRY, START
from repairlib.tables._cells import key
from repairlib.tables._log import evidence, roles
from repairlib.tables._log.candidate import Candidate
from repairlib.tables._log.draft import RECIPES, Draft
from repairlib.tables._log.evidence import EVIDENT, FLAWED, LIKELY
from repairlib.tables._log.options import AFTER_END, EACH_ROW
from repairlib.tables._log.roles import Offer
from repairlib.tables._log.timeline import Timeline
from repairlib.tables.account import option

IF_EACH_ROW = {"If each row is a unit of its own": option("column", "system", EACH_ROW)}
IF_AFTER_END = {"If a new system begins below each end": option("column", "system", AFTER_END)}
JOIN = f"If two columns name a system together, join them. {RECIPES}"


def find_systems(draft: Draft) -> None:
    """Group the rows by the column that a heading names, or else as the cells allow."""
    table, grouping = draft.table, draft.options.grouping
    has_entries = draft.timeline.has(ENTRY) or bool(_columns_for(draft, "entry"))
    draft.timeline = replace(draft.timeline, may_resume=has_entries or "group" in table)
    if not grouping and "system" not in table:
        if claims := draft.claimants("system"):
            _choose_among_named(draft, claims)
        else:
            grouping = _without_a_heading(draft)
    if grouping:
        owners, draft.names = _named_by_row(draft, grouping)
    elif "system" in table:
        owners, draft.names = table.labels("system")
    else:
        owners, draft.names = draft.timeline.owners, np.array(["1"], dtype=object)
    draft.timeline = draft.timeline.grouped(owners)


def _named_by_row(draft: Draft, grouping: str) -> tuple[Integers, NDArray[np.object_]]:
    rows = draft.table.body.numbers
    if grouping == EACH_ROW:
        owners = pd.factorize(rows)[0]
        draft.note("Each row is a system, named for its row in the file.")
    else:
        owners = _blocks(draft.timeline)
        draft.note("A system begins below each end, named for its row in the file.")
    firsts = rows[np.unique(owners, return_index=True)[1]]
    return owners, np.fromiter(map("row {}".format, firsts), object, len(firsts))


def _blocks(timeline: Timeline) -> Integers:
    return np.concatenate([[0], np.cumsum(timeline.kinds[:-1] == END)])


def _columns_for(draft: Draft, role: str) -> list[Candidate]:
    """Return the column that has a role, or those that would get it if each row were a unit."""
    if role in draft.table:
        return [draft.column(draft.table.roles[role])]
    named = [column for column in draft.unread if role in column.named]
    test = roles.ROLES[role].test
    return [column for column in named if test(column, draft.timeline.row_by_row()) >= FLAWED]


def system_offers(draft: Draft, timeline: Timeline) -> list[Offer]:
    """Return the unread columns that could name the systems. Names such as P-101 come first."""

    def merit(offer: Offer) -> tuple[bool, ...]:
        is_evident, is_likely = offer.evidence == EVIDENT, offer.evidence == LIKELY
        return is_evident, offer.is_hinted, _are_tags(offer.column), is_likely

    return sorted(roles.offers(draft.unread, ["system"], timeline), key=merit, reverse=True)


def _are_tags(column: Candidate) -> bool:
    return all(re.search(r"[^\W\d].*\d", text) for text in column.texts)


def _choose_among_named(draft: Draft, claims: list[Candidate]) -> None:
    """Take the column with the best heading, unless a rival groups the rows otherwise."""
    table, timeline = draft.table, draft.timeline
    chosen = next((one for one in claims if key(one.heading) == "system"), claims[0])
    table.roles["system"] = chosen.at
    if not table.free:
        return
    rivals = [one for one in _rivals(draft, chosen, claims) if not _is_alike(one, chosen)]
    if serious := [rival for rival in rivals if _is_serious(rival, chosen, claims)]:
        closing = [one for one in (chosen, *serious) if timeline.grouped(one.groups).is_closed]
        if len(closing) != 1:
            _ask_which_groups(draft, chosen, serious)
            return
        table.roles["system"] = closing[0].at  # Only this one gives each system one end.
    _doubt_the_choice(draft, [one for one in (chosen, *rivals) if one.at in table.free])


def _ask_which_groups(draft: Draft, chosen: Candidate, rivals: list[Candidate]) -> None:
    is_weak = key(chosen.heading) == "system" or draft.timeline.grouped(chosen.groups).disorder
    order = [*rivals, chosen] if is_weak else [chosen, *rivals]
    roles.ask_which(draft, "system", order, ", and they group the rows differently")


def _doubt_the_choice(draft: Draft, rivals: list[Candidate]) -> None:
    others = [Offer(rival, "system", LIKELY) for rival in rivals]
    systems = draft.column(draft.table.roles["system"]).groups.max() + 1
    if not others and systems in (1, len(draft.timeline)):  # It may name the plant, or the order.
        others = [one for one in system_offers(draft, draft.timeline) if one.deserves_notice]
    if others:
        draft.doubt(None, "system", "read as the system.", roles.ways(others))


def _rivals(draft: Draft, chosen: Candidate, claims: list[Candidate]) -> list[Candidate]:
    rivals = [column for column in claims if column is not chosen]
    # To many, a system is a part of a machine, and a unit is a part of a plant.
    if key(chosen.heading) in ("system", "unit"):
        own, weaker = draft.timeline.grouped(chosen.groups), draft.table.header.claims["system"]
        for column in draft.unread:
            is_named = column.at in weaker and key(column.heading) not in (
                "id",
                "tag",
                "name",
                "item",
            )
            if is_named or (own.is_sound and evidence.as_system(column, own) == EVIDENT):
                rivals.append(column)
    return list(dict.fromkeys(rivals))


def pairs(one: Integers, other: Integers) -> Integers:
    """Number the different pairs of two columns' groups."""
    return pd.factorize(one.astype(np.int64) * (int(other.max(initial=0)) + 1) + other)[0]


def _is_alike(rival: Candidate, chosen: Candidate) -> bool:
    # Groups are numbered in order of first appearance, so equal groupings have equal numbers.
    return not rival.groups.any() or np.array_equal(rival.groups, chosen.groups)


def _is_serious(rival: Candidate, chosen: Candidate, claims: list[Candidate]) -> bool:
    """A type of machine, or the number of an order, does not rival a heading that is better."""
    if rival in claims and key(chosen.heading) != "system":
        return True
    is_coarser = pairs(chosen.groups, rival.groups).max() == chosen.groups.max()
    return not (is_coarser or rival.groups.max() + 1 == len(rival.groups))


def _without_a_heading(draft: Draft) -> str | None:
    """One system is the default. Ask where the rows cannot be one system's."""
    table, timeline = draft.table, draft.timeline
    found = system_offers(draft, timeline)
    if _are_lives(draft):
        if draft.options.repaired:
            cause = "there is no system column, and each row was read as one system."
            draft.doubt(None, None, cause, roles.ways(one for one in found if one.deserves_notice))
        return EACH_ROW
    evident = [offer.column.at for offer in found if _is_worth_a_question(draft, offer)]
    if _ends_and_goes_on(timeline):
        cause = "one system cannot end and go on, so there are several systems"
        others = _groupings_by_row(timeline)
    elif evident:
        cause = "there seem to be several systems"
        others = {"If all rows are one system": table.ignoring(*evident)}
    else:
        if found:
            cause = "there is no system column, so all rows are one system."
            draft.doubt(None, None, cause, roles.ways(found))
        return None
    counts = _counts_in_a_life_table(draft)
    ways = roles.ways(counts + found) | others
    ways = ways or {"To name it": option("column", "system", "HEADING")}
    draft.ask(None, None, f"{cause}, and no system column.", ways)
    if counts:
        counts[0].take()
        return EACH_ROW
    if found:
        found[0].take()
        return None
    return AFTER_END if [*others][:1] == [*IF_AFTER_END] else EACH_ROW


def _counts_in_a_life_table(draft: Draft) -> list[Offer]:
    """A life table has evenly spaced ages, each with a row for failures and one for survivors."""
    timeline = draft.timeline
    if timeline.dated or timeline.gaps or timeline.disorder > 1 or not timeline.only_fails_and_ends:
        return []
    ages, rows = np.unique(timeline.times, return_counts=True)
    steps = np.diff(ages)
    if len(ages) < 5 or rows.max() > 2 or np.mean(np.isclose(steps, steps.min())) < 0.6:
        return []
    return roles.offers(draft.unread, ["count"], timeline.row_by_row())


def _is_worth_a_question(draft: Draft, offer: Offer) -> bool:
    """Where the command must stop anyway, one more question costs the user little."""
    timeline, column = draft.timeline, offer.column
    if offer.evidence == EVIDENT or (offer.is_hinted and timeline.dated):
        return True
    looks_like_names = offer.evidence == LIKELY and (_are_tags(column) or column.at == 0)
    return looks_like_names and _stops_anyway(draft)


def _stops_anyway(draft: Draft) -> bool:
    """Say whether there is a question already, or will be one about the start or about gaps."""
    timeline, options = draft.timeline, draft.options
    if draft.has_questions or options.start is not None:
        return draft.has_questions
    if timeline.dated:
        return not timeline.has(START) and not _columns_for(draft, "start")
    is_bare = "event" not in draft.table and timeline.gaps is None and options.end is None
    return is_bare and bool((timeline.steps < 0).any())


def _are_lives(draft: Draft) -> bool:
    """Say whether each row must be a unit: none is repaired, or their lives overlap, or counts."""
    timeline = draft.timeline
    if timeline.gaps or not timeline.only_fails_and_ends:
        return False
    if not draft.options.repaired or "count" in draft.table or counts_of_units(draft):
        return True
    beginnings = _columns_for(draft, "entry")
    if timeline.dated:
        beginnings += _columns_for(draft, "start")
    values = beginnings[0].values if beginnings else None
    if values is None or timeline.is_constant(values):
        return False
    return bool((values < timeline.previous).any())


def counts_of_units(draft: Draft) -> list[Offer]:
    """Return the columns whose heading and cells both say that a row stands for several units."""
    hinted = [column for column in draft.unread if "count" in column.hinted]
    found = roles.offers(hinted, ["count"], draft.timeline.row_by_row()) if hinted else []
    return [offer for offer in found if offer.evidence == EVIDENT]


def _ends_and_goes_on(timeline: Timeline) -> bool:
    """Say whether one system would go on after an end, with no start or entry to resume it."""
    ends = timeline.kinds == END
    if timeline.may_resume or not (ends.sum() > 1 or (ends & ~timeline.is_latest)[:-1].any()):
        return False
    are_windows = timeline.has(START) and np.array_equal(ends[:-1], timeline.kinds[1:] == START)
    return not (are_windows and not (timeline.steps < 0).any())


def _groupings_by_row(timeline: Timeline) -> dict[str, str]:
    """Offer the groupings that need no column, if the rows allow them."""
    could_be_lives = timeline.only_fails_and_ends and not timeline.gaps
    units = IF_EACH_ROW if could_be_lives else {}
    blocks_rise = not (timeline.grouped(_blocks(timeline)).steps < 0).any()
    if timeline.kinds[-1] != END or (could_be_lives and not blocks_rise):
        return units
    return IF_AFTER_END | units if (timeline.steps < 0).any() else units | IF_AFTER_END
