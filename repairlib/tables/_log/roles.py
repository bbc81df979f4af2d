"""The rule that gives a column its role, from the evidence of its cells and from its heading.

==============  ================  ===================  ===================
the cells       heading names it  heading hints at it  any other heading
==============  ================  ===================  ===================
IMPOSSIBLE      unread            unread               unread
FLAWED          read              unread               unread
POSSIBLE        read              offered in a notice  unread
LIKELY          read              offered in a notice  offered in a notice
EVIDENT         read              a question           a question
==============  ================  ===================  ===================

So a heading that is not known costs a question or a notice, and cannot pass in silence.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from repairlib.fitting.rows import START
from repairlib.tables._cells import key
from repairlib.tables._log import evidence, headings
from repairlib.tables._log.candidate import Candidate
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.evidence import EVIDENT, FLAWED, LIKELY, POSSIBLE, Evidence
from repairlib.tables._log.options import EACH_ROW, FIRST_EVENT
from repairlib.tables._log.timeline import Timeline
from repairlib.tables.account import option


class Role(NamedTuple):
    test: Callable[[Candidate, Timeline], Evidence]
    meaning: str


#: A heading that names two of these, as "start" and "end" do, gets the first that its cells allow.
ROLES = {
    "start": Role(evidence.as_start, "is when the system was new"),
    "entry": Role(evidence.as_entry, "is when watching began"),
    "restored": Role(evidence.as_restored, "is when the system ran again"),
    "end": Role(evidence.as_end, "is when watching stopped"),
    "count": Role(evidence.as_count, "is how many systems the row stands for"),
    "time": Role(evidence.as_time, "is when the event happened"),
    "system": Role(evidence.as_system, "names the systems"),
    "event": Role(evidence.as_event, "says what happened"),
}
#: The roles that hold other moments than the event's own.
MOMENTS = ("start", "entry", "restored", "end")


class Offer(NamedTuple):
    """A column that could have a role."""

    column: Candidate
    role: str
    evidence: Evidence

    @property
    def is_hinted(self) -> bool:
        return self.role in self.column.hinted

    @property
    def deserves_notice(self) -> bool:
        return self.evidence >= LIKELY or self.is_hinted

    @property
    def case(self) -> str:
        return f"{self.column} {ROLES[self.role].meaning}"

    @property
    def option(self) -> str:
        return option("column", self.role, self.column.heading)

    def take(self) -> None:
        self.column.table.roles[self.role] = self.column.at


def offers(columns: Iterable[Candidate], roles: Iterable[str], timeline: Timeline) -> list[Offer]:
    """Return each role that all the cells of each column allow, the most likely first."""
    found = [
        Offer(column, role, ROLES[role].test(column, timeline))
        for column in columns
        for role in roles
    ]
    possible = [offer for offer in found if offer.evidence >= POSSIBLE]
    return sorted(possible, key=lambda offer: (-offer.evidence - offer.is_hinted, -offer.is_hinted))


def ways(some: Iterable[Offer]) -> dict[str, str]:
    return {f"If {offer.case}": offer.option for offer in some}


def ask_which(draft: Draft, role: str, rivals: list[Candidate], cause: str = "") -> None:
    """Ask which of several columns has a role that each heading names, and take the first."""
    choices = [Offer(column, role, POSSIBLE) for column in rivals]
    both = " and ".join(repr(column.heading) for column in rivals)
    draft.ask(None, None, f"{both} could each be the {role}{cause}.", ways(choices))
    choices[0].take()


def read_named_columns(draft: Draft) -> None:
    """Give each further role to the column whose heading names it, if its cells allow that."""
    table, timeline = draft.table, draft.timeline
    for role in (*MOMENTS, "count"):
        # Running times already count from new, and --start overrules a column.
        is_needless = role == "start" and (not timeline.dated or draft.options.start is not None)
        if role in table or is_needless:
            continue
        test, meaning = ROLES[role]
        named = [one for one in draft.unread if role in one.named and test(one, timeline) >= FLAWED]
        if len(named) > 1:
            ask_which(draft, role, named)
        elif named:
            table.roles[role] = named[0].at
            if key(named[0].heading) != role:
                undo = {"If not": table.ignoring(role)}
                draft.tell(None, role, f"read as {meaning.removeprefix('is ')}.", undo)


def question_starts(draft: Draft) -> None:
    """Dates become running times only if each system has a date on which it was new."""
    table, timeline = draft.table, draft.timeline
    if not draft.on_calendar or draft.options.start is not None:
        return
    starts = timeline.kinds == START
    if "start" in table:
        starts = starts | ~table.cells("start").among("")
    lacking = (timeline.tally(starts) == 0)[timeline.owners] & ~np.isnan(timeline.times)
    if not lacking.any():
        return
    columns = [] if "start" in table else offers(draft.unread, ["start"], timeline)
    choices = ways(columns)
    for life in [] if columns else starts_of_lives(draft.unread, timeline):
        each_row = option("column", "system", EACH_ROW)
        choices[f"If each row is a unit, and {life.case}"] = f"{life.option} {each_row}"
    choices["To count each such system as new after its first event"] = option("start", FIRST_EVENT)
    choices["If all were new on one date"] = "--start DATE"
    for column in filter(lambda one: _is_meter(one, timeline), draft.unread):
        choices[f"If {column} is the running time"] = table.naming("time", column.at)
    row = int(lacking.argmax())
    name = draft.names[timeline.owners[row]]
    draft.ask(row, "time", f"system {name!r} has no start, the date when it was new.", choices)
    if columns:
        columns[0].take()


def starts_of_lives(columns: Iterable[Candidate], timeline: Timeline) -> list[Offer]:
    """Return the columns that could start each row's life, where those overlap within a system."""

    def overlaps(column: Candidate) -> float:
        return 0 if column.values is None else float(np.mean(column.values < timeline.previous))

    return [
        offer
        for offer in offers(columns, ["start"], timeline.row_by_row())
        if offer.evidence >= LIKELY and overlaps(offer.column) > 0.25
    ]


def _is_meter(column: Candidate, timeline: Timeline) -> bool:
    if column.kind != "numbers" or column.values is None:
        return False
    if evidence.as_time(column, timeline) < POSSIBLE:
        return False
    is_hinted = column.at in column.table.header.claims.get("time", ())
    is_hinted = is_hinted or headings.says_age(column.heading)
    # Order numbers rise with the dates too, but across the whole fleet.
    fleet_as_one = timeline.grouped(np.zeros(len(timeline), np.intp))
    is_own = not timeline.is_life_data and not evidence.rise_together(fleet_as_one, column.values)
    return (is_hinted or is_own) and evidence.rise_together(timeline, column.values)


def question_unread_columns(draft: Draft) -> None:
    """Ask about each unread column that must have a role, and mention each that may have one."""
    table = draft.table
    for column in draft.unread:
        # Dates need a start. Running times count from one, so there an entry is more likely.
        order = MOMENTS if draft.timeline.dated else ("entry", "start", "restored", "end")
        open_roles = [role for role in (*order, "count") if role not in table]
        found = offers([column], [*open_roles, "time"], draft.timeline)
        # "Down" or "failed" in a heading is no reason to doubt the times that were chosen.
        found = [one for one in found if one.deserves_notice]
        found = [one for one in found if one.role != "time" or one.evidence >= LIKELY]
        if any(_needs_answer(draft, offer) for offer in found):
            _ask_about(draft, column, found)
        elif found:
            draft.doubt(None, column.at, "not read, though it may matter.", ways(found))
        elif key(column.heading) in open_roles:
            draft.tell(None, column.at, "not read, as its cells do not fit that role.")


def _needs_answer(draft: Draft, offer: Offer) -> bool:
    is_answered = offer.role in ("entry", "end") and getattr(draft.options, offer.role) is not None
    return offer.evidence == EVIDENT and not is_answered


def _ask_about(draft: Draft, column: Candidate, found: list[Offer]) -> None:
    table, choices = draft.table, ways(found)
    if found[0].role == "time":
        cause = f"the times in {table.heading('time')!r} do not rise with these dates."
        choices["If those times are gaps between events"] = "--gaps"
    else:
        cause = "this has no role, but its cells fit one too well to pass over."
        found[0].take()
    draft.ask(None, column.at, cause, choices | {"To leave it unread": table.ignoring(column.at)})
