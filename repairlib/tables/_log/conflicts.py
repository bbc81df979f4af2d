"""Histories that make no sense as they are read, and the other readings that would mend them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from repairlib.fitting.rows import END, ENTRY, FAILURE, START
from repairlib.tables._cells import key
from repairlib.tables._log import evidence, headings, roles, systems, vocabulary
from repairlib.tables._log.draft import RECIPES, Draft
from repairlib.tables._log.events import renaming
from repairlib.tables._log.evidence import EVIDENT, LIKELY
from repairlib.tables._log.options import EACH_ROW
from repairlib.tables._log.systems import IF_EACH_ROW, JOIN
from repairlib.tables._log.timeline import Timeline
from repairlib.tables.account import listed, option

_GAPS_OR_NOT = {
    "If they are gaps between events": "--gaps",
    "If they count from new": "--cumulative",
}


def refuse_states(draft: Draft) -> None:
    """Rows that report a system's state are not its events, and no option makes them so."""
    table, timeline = draft.table, draft.timeline
    if "event" not in table:
        columns = draft.unread
    else:  # There the state "running" has been read as one end after another.
        columns = [] if timeline.is_sound else [draft.column(table.roles["event"])]
    for column in columns:
        if evidence.are_readings(column, timeline):
            layout = "a row for each reading"
        elif evidence.are_downs_and_ups(column, timeline):
            layout = "one row for going down, and one for coming up"
        else:
            continue
        way = {"If each row is a failure after all": table.ignoring(column.at)}
        cause = f"{column} seems to hold a state, with {layout}. {RECIPES}"
        raise table.error(None, None, cause, None if "event" in table else way)


def question_summaries(draft: Draft) -> None:
    """Failures per period are not the times of events, and no option makes them so."""
    table = draft.table
    for column in draft.unread if "event" not in table else ():
        found = evidence.as_failures_in_a_period(column, draft.timeline)
        cause = (
            f"{column} seems to count the failures in each period, but a fit needs the time of "
            "each failure, one to a row. Export the failures themselves."
        )
        if found == EVIDENT:
            way = {"If each row is one failure after all": table.ignoring(column.at)}
            raise table.error(None, None, cause, way)
        if found == LIKELY:
            draft.doubt(None, None, cause)


def question_repeats(draft: Draft) -> None:
    """Several starts or ends for one system are no slip in a time, but call for another reading."""
    table, timeline = draft.table, draft.timeline
    if "group" in table:
        return
    has_entries = "entry" in table or timeline.has(ENTRY)
    if (row := _first_repeat(timeline, START)) is not None:
        _ask_about_repeat(draft, row, "start", _other_starts(draft))
    elif not has_entries and (row := _first_repeat(timeline, END)) is not None:
        _ask_about_repeat(draft, row, "end", _other_ends(draft))
    elif not timeline.is_life_data and "count" not in table:
        for offer in systems.counts_of_units(draft)[:1]:
            each_row = option("column", "system", EACH_ROW)
            ways = {f"If {offer.case}": f"{offer.option} {each_row}"}
            ways["If not"] = table.ignoring(offer.column.at)
            draft.ask(None, None, "the rows seem to be a life table, and not histories.", ways)


def _first_repeat(timeline: Timeline, kind: int) -> int | None:
    """Return the first row that is its system's second of a kind, and was not just typed twice."""
    rows = timeline.kinds == kind
    most = timeline.tally(rows).max()
    if most < 2:
        return None
    marks = pd.DataFrame({"system": timeline.owners, "time": timeline.times})[rows]
    again = marks.duplicated("system")
    is_typed_twice = most == 2 and again.equals(marks.duplicated()) and not timeline.gaps
    return None if is_typed_twice else int(again.idxmax())


def _ask_about_repeat(draft: Draft, row: int, event: str, other_ways: dict[str, str]) -> None:
    timeline = draft.timeline
    parts = [column for column in draft.unread if "part" in column.hinted]
    ways = {f"If each of {one} has its own": option("by", one.heading) for one in parts}
    ways |= roles.ways(systems.system_offers(draft, replace(timeline, may_resume=False)))
    cause = f"system {draft.names[timeline.owners[row]]!r} has more than one {event}."
    draft.ask(row, "event", f"{cause} {JOIN}" if draft.table.free else cause, ways | other_ways)


def _other_starts(draft: Draft) -> dict[str, str]:
    timeline, ways = draft.timeline, {}
    starts, ends = timeline.tally(timeline.kinds == START), timeline.tally(timeline.kinds == END)
    if ends.any() and ends.sum() >= np.count_nonzero(starts):
        ways["If watching began there"] = renaming(draft, {"start": "entry"})
    return ways | {"If it was made new there": renaming(draft, {"start": "renewal"})}


def _other_ends(draft: Draft) -> dict[str, str]:
    timeline = draft.timeline
    no_end = {"If this is no end": renaming(draft, {"end": "MEANING"})}
    if not timeline.only_fails_and_ends:
        return no_end
    if replace(timeline, kinds=np.where(timeline.kinds == END, FAILURE, END)).is_sound:
        swap = renaming(draft, {"end": "failure", "failure": "end"})
        return {"If failures and ends were read the wrong way round": swap} | no_end | IF_EACH_ROW
    # Times that rise along each system are its history. Others are the lives of its parts.
    return IF_EACH_ROW | no_end if timeline.disorder else no_end | IF_EACH_ROW


def question_order(draft: Draft) -> None:
    """Times that go back may be gaps or lives, and sorting those gives a fit that looks sound."""
    table, timeline = draft.table, draft.timeline
    if timeline.gaps is not None:
        return
    falls, ends = timeline.steps < 0, timeline.kinds == END
    # Gaps stand in the order of events, so an end above its system's last row rules them out.
    if timeline.dated or (ends & ~timeline.is_lowest).any():
        return
    ways = dict(_GAPS_OR_NOT)
    if timeline.only_fails_and_ends and not ends.any():
        are_lives = re.search("life|lives|tofail|^ttf", key(table.heading("time")))
        ways = IF_EACH_ROW | ways if are_lives else ways | IF_EACH_ROW
    options = draft.options
    is_bare = [*table.roles] == ["time"] and timeline.systems == 1
    is_bare = is_bare and options.start is None and options.end is None
    ties = timeline.steps == 0
    if is_bare and falls.any():
        draft.ask(int(falls.argmax()), "time", "the time is less than the one before.", ways)
    elif is_bare and 2 * ties.sum() > len(ties):
        draft.ask(int(ties.argmax()), "time", "most times are the same as the one before.", ways)
    elif (early := falls & ends & timeline.is_lowest).any() and not timeline.may_resume:
        cause = "this end is before an event of its system. Correct one of the two times."
        draft.ask(int(early.argmax()), "time", cause, {"If they are all gaps": "--gaps"})
    elif falls.any():
        cause = "a system's times are out of order. They were read as cumulative, and sorted."
        draft.doubt(int(falls.argmax()), "time", cause, ways)


def doubt_namesakes(draft: Draft) -> None:
    """One name may serve at two sites. Then times may go back just as another column moves on."""
    timeline = draft.timeline
    for column in draft.unread if "system" in draft.table else ():
        is_site = "site" in column.hinted
        if not is_site and not ((timeline.steps < 0).any() and (np.diff(column.groups) >= 0).all()):
            continue
        both = timeline.grouped(systems.pairs(timeline.owners, column.groups))
        if timeline.systems < both.systems <= len(both) / 2 and (is_site or not both.disorder):
            cause = f"not read, though one system's name stands beside several of these. {JOIN}"
            draft.doubt(None, column.at, cause)


def doubt_merged_names(draft: Draft) -> None:
    """A report may name each system only in its first row, and the times begin again there."""
    falls = draft.timeline.steps < 0
    may_begin_again = draft.timeline.gaps or falls.any()
    for column in draft.unread if len(draft.names) == 1 and may_begin_again else ():
        is_filled = ~column.rows_with("")
        if is_filled[0] and 2 * is_filled.sum() <= len(falls) + 1 and is_filled[falls].all():
            cause = "not read. If this names each system in its first row only, fill in the rest."
            draft.doubt(None, column.at, cause)


def question_parts(draft: Draft) -> None:
    """A PM of one part does nothing for another, so pooling them needs the user's word."""
    table, timeline = draft.table, draft.timeline
    for column in draft.unread if "group" not in table else ():
        said, is_subsystem = set(headings.words(column.heading)), key(column.heading) == "system"
        is_about_parts = said & {"cost", "price", "qty", "quantity", "total", "time"}
        if not (is_subsystem or "part" in column.hinted) or is_about_parts:
            continue
        rows = timeline.is_work & ~column.rows_with("")
        owners, parts = timeline.owners[rows], column.groups[rows]
        is_mixed = len(set(systems.pairs(owners, parts))) > len(set(owners))
        if not is_mixed or len(set(parts)) == len(parts) > 4:
            continue
        cause = f"work on one part ({listed(column.texts, 3)}) does nothing for another."
        ways = {
            "To fit each part apart": option("by", column.heading),
            "To take each system as a whole": table.ignoring(column.at),
        }
        serviced = rows & (timeline.kinds != FAILURE)
        if serviced.any() and not is_subsystem and not said & {"no", "number", "used", "spare"}:
            draft.ask(int(serviced.argmax()), column.at, cause, ways)
        else:
            draft.doubt(None, column.at, f"not read, though {cause}", ways)
        return


def doubt_what_no_option_reads(draft: Draft) -> None:
    """Point out downtime as a length, a time of day on its own, and orders that were withdrawn."""
    table, dated = draft.table, draft.timeline.dated
    lacks_downtime = dated and "restored" not in table
    for column in draft.unread:
        if lacks_downtime and headings.says_downtime(column.heading):
            draft.doubt(None, column.at, f"not read, so time down counts as running. {RECIPES}")
        elif dated and column.at == table.roles["time"] + 1 and table.holds_clocks(column.at):
            cause = "not read. If this is the event's time of day, head the column 'time'."
            draft.doubt(None, column.at, cause)
        if withdrawn := [text for text in column.texts if vocabulary.says_withdrawn(text)]:
            cause = f"not read, so rows with {withdrawn[0]!r} count too. Leave them out. {RECIPES}"
            draft.doubt(int(column.rows_with(*withdrawn).argmax()), column.at, cause)


def doubt_like_names(draft: Draft) -> None:
    """A slip in typing a name would split one history in two."""
    table = draft.table
    for role in [role for role in ("system", "group") if role in table]:
        names = draft.names if role == "system" else table.cells(role).first(1_000)
        spellings = np.empty(len(names), dtype=np.int64)
        for at in range(0, len(names), 100_000):  # One long text is quicker than many short ones.
            text = "\n".join(names[at : at + 100_000]).casefold()
            text = re.sub(r"\.0+\b(?!\.)", "", text)  # 1.0 is 1,
            text = re.sub(r"0(?<![\d.]0)0*(?=\d)", "", text)  # and so is 01.
            bare = re.sub(r"[^\w\n]+|_", "", text).split("\n")
            spellings[at : at + 100_000] = list(map(hash, bare))
        repeated = pd.Series(spellings).duplicated().to_numpy()
        if repeated.any():
            name = names[repeated.argmax()]
            other = names[(spellings == spellings[repeated.argmax()]).argmax()]
            more = f" ({repeated.sum():,} such pairs)" if repeated.sum() > 1 else ""
            cause = (
                f"{name!r} and {other!r} were read as two {role}s{more}. If one, spell them alike."
            )
            draft.doubt(int(table.cells(role).among(name).argmax()), role, cause)
