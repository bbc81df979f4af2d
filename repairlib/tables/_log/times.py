"""Which column of a log holds the times, and in what unit."""

import math
from dataclasses import replace

import numpy as np

from repairlib import _validate
from repairlib._arrays import Floats, Integers
from repairlib.errors import InputError
from repairlib.fitting.rows import FAILURE, running_sum
from repairlib.tables import _dates
from repairlib.tables._cells import Block, Cells, Misfit, tidy
from repairlib.tables._log import evidence, headings, roles
from repairlib.tables._log.candidate import Candidate, read_times
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.evidence import EVIDENT, FLAWED, LIKELY, POSSIBLE
from repairlib.tables._log.options import FIRST_EVENT, LAST_TIME, Moment
from repairlib.tables._log.roles import MOMENTS, Offer
from repairlib.tables._log.timeline import Timeline
from repairlib.tables._numbers import DURATION, parse_number
from repairlib.tables._units import known_unit
from repairlib.tables.reader import lacking
from repairlib.tables.table import Table

_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


def find_time(draft: Draft) -> None:
    """Take the one column that a heading names and the cells allow, or else ask."""
    table, claims = draft.table, draft.claimants("time")
    if "time" in table:
        return
    systems = table.candidates("system")
    columns = [one for one in draft.unread if one.kind != "words" and one.at not in systems]
    # With no rival there is nothing to test. Reading will name any cell that is no time.
    if len(claims) == 1 and set(columns) <= set(claims):
        table.roles["time"] = claims[0].at
        return
    owners = _likely_owners(draft)
    # "Total hours" may be each system's end, repeated in all its rows.
    named = [one for one in columns if one in claims and not _is_tied_throughout(one, owners)]
    if named:
        _choose_among_named(draft, named, owners)
    else:
        _choose_without_a_heading(draft, columns, owners)


def _choose_without_a_heading(draft: Draft, columns: list[Candidate], owners: Integers) -> None:
    no_times = _trial(np.full(len(owners), np.nan), owners, dated=False)
    columns = [one for one in columns if evidence.as_time(one, no_times) >= FLAWED]
    dates = [one for one in columns if one.kind == "dates"]
    if dates:  # Beside dates, 14:30 is a time of day or a length of work.
        columns = [one for one in columns if not draft.table.holds_clocks(one.at)]
    chosen = _end_of_an_interval(draft, dates or columns, owners)
    if chosen := chosen or _only_plain_dates(draft, dates, owners):
        draft.table.roles["time"] = chosen.at
        draft.tell(None, "time", "read as the time of each event.")
    else:
        _ask_for_time(draft, columns, owners)


def _likely_owners(draft: Draft) -> Integers:
    """Group the rows well enough to compare columns of times, before the systems are settled."""
    table = draft.table
    if claims := draft.claimants("system"):
        return claims[0].groups
    names = [
        column
        for column in draft.unread
        if column.kind == "words" or "system" in column.hinted or column.at == 0
        if column.at not in table.candidates("event") and 2 * column.groups.max() < len(table)
    ]
    names.sort(key=lambda column: "system" not in column.hinted)
    return names[0].groups if names else np.zeros(len(table), np.intp)


def _is_tied_throughout(column: Candidate, owners: Integers) -> bool:
    timeline = _timeline_of(column, owners)
    return 2 * timeline.systems <= len(timeline) and evidence.is_one_for_each_system(
        timeline.times, timeline
    )


def _trial(times: Floats, owners: Integers, *, dated: bool) -> Timeline:
    return Timeline(times, np.full(len(times), FAILURE, np.int8), owners, dated)


def _timeline_of(column: Candidate, owners: Integers) -> Timeline:
    times = np.full(len(owners), np.nan) if column.values is None else column.values
    return _trial(times, owners, dated=column.kind == "dates")


def _beside(time: Candidate, others: list[Candidate], owners: Integers) -> list[Offer]:
    """Return the roles that other columns could have if this one were the time."""
    if time.values is None:
        return []
    others, timeline = [other for other in others if other is not time], _timeline_of(time, owners)
    return roles.offers(others, MOMENTS, timeline) or roles.starts_of_lives(others, timeline)


def _choose_among_named(draft: Draft, named: list[Candidate], owners: Integers) -> None:
    """Two columns are no ambiguity if they are equal, or one is the running sum of the other."""
    table = draft.table
    for steps, totals in (named, named[::-1]) if len(named) == 2 else ():
        if steps.values is None or totals.values is None:
            break
        if np.allclose(running_sum(steps.values, owners), totals.values, rtol=1e-9, atol=0):
            draft.note(f"{totals.heading!r} is the running sum of {steps.heading!r}.")
            table.roles["time"] = steps.at if draft.options.gaps else totals.at
            return
        if np.array_equal(steps.values, totals.values):
            table.roles["time"] = steps.at
            return
    if len(named) == 1:
        table.roles["time"] = named[0].at
    else:
        roles.ask_which(draft, "time", _most_likely_first(draft, named, owners))


def _end_of_an_interval(
    draft: Draft, columns: list[Candidate], owners: Integers
) -> Candidate | None:
    """Where the headings name an interval, the event opens a stop, and closes a run."""
    opens = [column for column in columns if column.named & {"entry", "time"}]
    closes = [column for column in columns if column.named & {"end", "restored"}]
    if len(opens) != 1:
        return None
    if "time" in opens[0].named or "restored" in draft.table:
        return opens[0]
    if len(closes) != 1:
        return None
    if _ends_of_stops(opens[0], closes, owners):
        return opens[0]
    return None if closes[0].kind == "dates" else closes[0]  # Those dates may be long stops.


def _ends_of_stops(time: Candidate, others: list[Candidate], owners: Integers) -> list[Offer]:
    beside = _beside(time, others, owners)
    return [offer for offer in beside if offer.role == "restored" and offer.evidence == LIKELY]


def _only_plain_dates(draft: Draft, dates: list[Candidate], owners: Integers) -> Candidate | None:
    """Return the only dates whose heading hints at no other role, unless their cells show one."""
    plain = [one for one in dates if not one.hinted & {"start", "end", "restored"}] or dates
    if len(plain) != 1 or not draft.table.header.claims:
        return None
    for other in dates:
        is_explained = any(offer.is_hinted for offer in _beside(plain[0], [other], owners))
        is_rival = any(offer.evidence >= LIKELY for offer in _beside(other, plain, owners))
        if is_rival and not is_explained:
            return None
    return plain[0]


def _most_likely_first(draft: Draft, columns: list[Candidate], owners: Integers) -> list[Candidate]:
    """Prefer the column beside which the others make sense, and one that is in order."""

    def merit(column: Candidate) -> tuple[bool, ...]:
        timeline, beside = _timeline_of(column, owners), _beside(column, draft.unread, owners)
        explained = {offer.role for offer in beside if offer.evidence >= LIKELY}
        has_stops = "restored" in explained and column.kind == "dates"
        has_survivors = any(one.role == "end" and one.evidence == EVIDENT for one in beside)
        return (
            column.kind == "dates" or has_survivors or not column.rows_with("").any(),
            column.kind == "dates" or headings.says_age(column.heading),
            not column.hinted & {"start", "entry"} or has_stops,
            has_stops,
            timeline.is_life_data or 4 * timeline.disorder <= len(timeline) - timeline.systems,
            not any(_runs_past(column, other) for other in columns),
            bool(explained & {"start", "entry"}),
            any(offer.role == "entry" for offer in beside) and not timeline.is_life_data,
            "time" in headings.words(column.heading),
        )

    return sorted(columns, key=merit, reverse=True)


def _runs_past(column: Candidate, other: Candidate) -> bool:
    """A life that often equals a time in service, and is longer otherwise, was not observed."""
    if column.values is None or other.values is None:
        return False
    return bool(
        0.25 < np.mean(column.values == other.values) < np.mean(column.values >= other.values)
    )


def _ask_for_time(draft: Draft, columns: list[Candidate], owners: Integers) -> None:
    """Offer every column that could be the time, each with the dates that belong beside it."""
    choices, answers = {}, []
    for column in _most_likely_first(draft, columns, owners):
        time = Offer(column, "time", POSSIBLE)
        if column.kind == "dates" and "restored" not in draft.table:
            others = [one for one in columns if not headings.says_paperwork(one.heading)]
            answers += [[time, end] for end in _ends_of_stops(column, others, owners)[:1]]
        answers.append([time])
    for answer in answers:
        case = ", and ".join(offer.case for offer in answer)
        choices[f"If {case}"] = " ".join(offer.option for offer in answer)
    if not answers:
        raise lacking(draft.table, [headings.COLUMNS[1]], {})
    draft.ask_about(lacking(draft.table, [headings.COLUMNS[1]], choices))
    for offer in answers[0]:
        offer.take()


def read_time(draft: Draft, kinds: Integers, gaps: bool | None) -> Timeline:
    """Read the times, with all rows as one system for now."""
    table = draft.table
    dated = table.holds_dates("time")
    if dated and gaps:
        raise table.error(None, "time", "dates cannot be gaps. Leave out --gaps.")
    try:
        times = read_times(table, "time", dated=dated)
    except InputError as error:
        if (provisional := draft.column(table.roles["time"]).values) is None:
            raise
        draft.ask_about(error)
        times = provisional
    if np.isnan(times).all():
        raise table.error(0, "time", "the cell is empty, like all in this column. Fill them in.")
    return Timeline(times, kinds, np.zeros(len(times), np.intp), dated, gaps)


def add_up_gaps(draft: Draft) -> None:
    timeline = draft.timeline
    if timeline.gaps:
        cause = "the time is negative. Give the gap since the row before."
        draft.table.refuse(timeline.times < 0, "time", cause)
        draft.timeline = replace(timeline, times=running_sum(timeline.times, timeline.owners))


def find_unit(draft: Draft) -> None:
    """Dates and durations are turned into a unit. Numbers keep theirs, and it is only a label."""
    given, dated = draft.options.time_unit, draft.timeline.dated
    if given is not None:
        given = known_unit(str(given)) or str(given)
    if dated or any(map(DURATION.fullmatch, draft.table.cells("time").first(9))):
        unit = _validate.choice("with dates or durations, time_unit", given or "hours", [*_SECONDS])
        draft.unit, draft.on_calendar = unit, dated
        draft.unit_size = _SECONDS[unit] * 1e6 if dated else _SECONDS[unit] / 3600
    else:
        _question_day_numbers(draft)
        draft.unit = _unit_of_numbers(draft.table, given)


def _question_day_numbers(draft: Draft) -> None:
    """A spreadsheet's day numbers would pass for running times in the wrong unit."""
    table = draft.table
    draft.on_calendar = headings.says_date(table.heading("time")) and not table.unit("time")
    if draft.on_calendar and not draft.options.time_unit:
        ways = {
            "If they are a spreadsheet's day numbers": "--time-unit days",
            "If they are running times": "--start 0 --time-unit UNIT",
        }
        cause = "these are numbers, not dates. Give their unit, or head the column 'time'."
        draft.ask(None, "time", cause, ways)


def _unit_of_numbers(table: Table, given: str | None) -> str | None:
    in_heading = map(known_unit, table.heading("time").replace("_", " ").split())
    stated = table.unit("time") or next(filter(None, in_heading), None)
    if stated is None:
        return given or None
    if given and given != stated:
        message = f"the times are in {stated}, and are never converted. Leave out --time-unit."
        raise table.error(None, "time", message)
    for role in MOMENTS:
        if (other := table.unit(role)) not in ("", stated):
            cause = f"this is in {other}, and the times are in {stated}. Give both in one unit."
            raise table.error(None, role, cause, {"To leave it unread": table.ignoring(role)})
    return stated


def moment(draft: Draft, name: str, given: Moment) -> float | None:
    """Return the value of --start, --entry or --end in the timeline's numbers."""
    if given is None:
        return None
    table, text = draft.table, tidy(given)
    other = {"start": f", or {FIRST_EVENT}", "end": f", or {LAST_TIME}"}.get(name, "")
    if not draft.timeline.dated:
        spelling = parse_number(text)
        if spelling and 0 <= (value := spelling.value(text, spelling.marks[0])) < math.inf:
            return value if DURATION.fullmatch(text) else value * draft.unit_size
        raise InputError(f"--{name} got {text!r}, but the times are numbers. Give one{other}.")
    try:
        cells = Cells([Block.of([text or "?"])])
        moments, _ = _dates.read(cells, table.date_order, [table.cells("time")])
    except Misfit:
        raise InputError(f"--{name} got {text!r}. Give a date such as 2020-03-14{other}.") from None
    return float(moments.view(np.int64)[0])
