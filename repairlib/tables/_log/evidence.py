"""One test for each role: how far do the cells of a column speak for it?

Each test holds a column against the timeline as it is read so far. ``roles`` says what follows
from the result.
"""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from repairlib._arrays import Flags, Floats
from repairlib.fitting.rows import END, ENTRY, FAILURE, START
from repairlib.tables._cells import key
from repairlib.tables._log import headings, vocabulary
from repairlib.tables._log.candidate import Candidate
from repairlib.tables._log.timeline import Timeline


class Evidence(IntEnum):
    IMPOSSIBLE = 0
    FLAWED = 1  # Most cells fit the role, and the others may be slips in typing.
    POSSIBLE = 2  # All cells fit, as those of many a harmless column would.
    LIKELY = 3  # All cells fit, hardly by chance, and reading them would change the answer.
    EVIDENT = 4  # The cells speak against leaving the column unread.


IMPOSSIBLE, FLAWED, POSSIBLE, LIKELY, EVIDENT = Evidence
#: Such as "-1" or "1.0". Longer numbers are more likely amounts than codes for events.
_LONGEST_CODE = 3


def as_time(column: Candidate, timeline: Timeline) -> Evidence:
    """Times are numbers or dates that change along a system's history, and rise with its dates."""
    values = column.values
    if column.kind == "words" or vocabulary.are_flags(column.texts) or column.numbers_the_rows:
        return IMPOSSIBLE
    if values is None:
        return FLAWED
    if len(values) > 1 and (values == values[0]).all():
        return IMPOSSIBLE
    if is_one_for_each_system(values, timeline):
        return IMPOSSIBLE
    if column.kind == "numbers":
        return FLAWED if (values < 0).any() else POSSIBLE
    if timeline.dated:
        is_complete = not (np.isnan(values) & ~np.isnan(timeline.times)).any()
        return LIKELY if is_complete and _differ(values, timeline) else POSSIBLE
    # Hours that go up and down beside dates that are in order are more likely hours of work.
    if timeline.gaps is not None or not (timeline.steps < 0).any():
        return POSSIBLE
    dates = replace(timeline, times=values)
    return POSSIBLE if dates.disorder or rise_together(dates, timeline.times) else EVIDENT


def is_one_for_each_system(values: Floats, timeline: Timeline) -> bool:
    """Say whether a value repeats along each system's rows, and never changes there."""
    return timeline.tally(~np.isnan(values)).max() > 1 and timeline.is_constant(values)


def rise_together(timeline: Timeline, values: Floats) -> bool:
    """Say whether values rise with each system's times, in three steps of four or more."""
    order = np.lexsort((values, timeline.times, timeline.owners))
    steps = np.diff(values[order])[np.diff(timeline.owners[order]) == 0]
    return bool(4 * (steps < 0).sum() <= len(steps))


def as_system(column: Candidate, timeline: Timeline) -> Evidence:
    """Names repeat, and group the rows into histories that each start and end once."""
    is_name = column.kind == "words" or column.whole_numbers is not None
    if not is_name or len(column.texts) < 2 or column.rows_with("").any():
        return IMPOSSIBLE
    fleet = timeline.grouped(column.groups)
    if fleet.systems == len(fleet) or not fleet.is_sound:
        return IMPOSSIBLE
    if len(column.texts) <= 4 and vocabulary.set_failures_apart(column.texts):
        return FLAWED
    if not timeline.is_sound or _restores_order(fleet, timeline):
        return EVIDENT
    return LIKELY if 2 * fleet.systems <= len(fleet) else POSSIBLE


def _restores_order(fleet: Timeline, timeline: Timeline) -> bool:
    """Say whether grouping the rows anew mends most of those that are out of order, or tied."""
    if timeline.gaps is not None or 2 * fleet.systems > len(fleet):
        return False
    falls, falls_left = (timeline.steps < 0).sum(), (fleet.steps < 0).sum()
    are_blocks = (np.diff(fleet.owners) >= 0).all()
    if are_blocks and falls and not falls_left:
        return True
    ties, ties_left = ((one.times == one.previous).sum() for one in (timeline, fleet))
    if ties > max(4, len(timeline) / 10) and not ties_left:
        return True
    # A few rows out of order fall into different groups of any column by chance.
    return timeline.disorder > 3 and 4 * fleet.disorder <= timeline.disorder


def as_event(column: Candidate, timeline: Timeline) -> Evidence:
    """Events are a few words or codes, of which some say that a row is no failure."""
    texts = column.texts
    if len(texts) > 20 or len(texts) + column.rows_with("").any() < 2 or column.kind == "dates":
        return IMPOSSIBLE
    if column.kind == "numbers" and max(map(len, texts)) > _LONGEST_CODE:
        return FLAWED
    if vocabulary.are_flags(texts):
        speaks = closing_words(column, timeline) or denied_failures(column, timeline).any()
        return EVIDENT if speaks else LIKELY
    are_codes = len(texts) <= max(3, len(timeline) / 2) and vocabulary.set_failures_apart(texts)
    if are_codes or headings.says_kind_of_work(column.heading) or _marks_ends(column, timeline):
        return EVIDENT
    return LIKELY if len(texts) <= min(6, len(timeline) / 2) else POSSIBLE


def _marks_ends(column: Candidate, timeline: Timeline) -> bool:
    """An end closes most systems. A word that closes one or two may do so by chance."""
    is_serial = column.texts == ["1", "2", "3"]
    if len(column.texts) > 3 or is_serial or not 1 < timeline.systems < len(timeline):
        return False
    closing = closing_words(column, timeline)
    closed = max((column.rows_with(text).sum() for text in closing), default=0)
    return bool(closed == timeline.systems or closed > max(2, timeline.systems / 2))


def closing_words(column: Candidate, timeline: Timeline) -> list[str]:
    """Return the words that stand only in the last rows of systems, as an end does."""
    return [text for text in column.texts if timeline.is_latest[column.rows_with(text)].all()]


def denied_failures(column: Candidate, timeline: Timeline) -> Flags:
    """Return the rows that are read as failures, though this column says PM or end."""
    meanings = vocabulary.meanings_of(column.texts, column.heading, {})
    denials = [text for text, meaning in meanings.items() if meaning in ("pm", "end")]
    return column.rows_with(*denials) & (timeline.kinds == FAILURE)


def as_start(column: Candidate, timeline: Timeline) -> Evidence:
    """A start comes before its row's time. A system has one, or one for each part put in."""
    values = _comparable(column, timeline)
    if values is None or timeline.gaps or timeline.has(START):
        return IMPOSSIBLE
    renews = "entry" not in column.named and _open_runs(values, timeline)
    if not (renews or timeline.is_constant(values)):
        return IMPOSSIBLE
    is_likely = timeline.dated or _interleave(values, timeline)
    return _if_all(~(values > timeline.times), values, timeline, LIKELY if is_likely else POSSIBLE)


def as_entry(column: Candidate, timeline: Timeline) -> Evidence:
    """An entry comes before its row's time. A system has one, or one for each of its runs."""
    values = _comparable(column, timeline)
    if values is None or timeline.gaps or timeline.has(ENTRY):
        return IMPOSSIBLE
    if not (timeline.is_constant(values) or _open_runs(values, timeline)):
        return IMPOSSIBLE
    if not (values != timeline.times)[timeline.is_work].any():
        return IMPOSSIBLE  # No failure would have been seen.
    leaves_time_out = (values > np.nan_to_num(timeline.previous)).any()
    follow_on = 2 * (values == timeline.previous).sum() > max(len(timeline) - timeline.systems, 2)
    if follow_on and not timeline.is_sound:
        evidence = EVIDENT
    elif not leaves_time_out:
        evidence = POSSIBLE
    elif timeline.dated:
        evidence = LIKELY
    else:  # Each of these signs alone may come by chance.
        signs = _interleave(values, timeline), follow_on or headings.says_age(column.heading)
        evidence = (POSSIBLE, LIKELY, EVIDENT)[sum(signs)]
    return _if_all(~(values > timeline.times), values, timeline, evidence)


def as_end(column: Candidate, timeline: Timeline) -> Evidence:
    """A system has one end, and none of its events comes later."""
    values, times = _comparable(column, timeline), timeline.times
    if values is None or timeline.has(END) or not timeline.is_constant(values):
        return IMPOSSIBLE
    if (np.isnan(times) & ~np.isnan(values)).any():  # A system that never failed has one too.
        evidence = EVIDENT if timeline.dated or np.nanmax(values) > np.nanmin(times) else POSSIBLE
    elif not (values > times)[timeline.is_latest].any():
        evidence = POSSIBLE
    elif _interleave(values, timeline):
        is_fleet = timeline.systems > 2 and 2 * timeline.systems <= len(timeline)
        many_end_early = np.mean(values < np.nanmax(times)) > 1 / 3
        evidence = EVIDENT if is_fleet and many_end_early else LIKELY
    else:  # A price may lie above all times too, but seldom so near them.
        is_near = timeline.dated or np.nanmax(values) < 3 * np.nanmax(times)
        evidence = LIKELY if is_near else POSSIBLE
    return _if_all(~(values < times), values, timeline, evidence)


def as_restored(column: Candidate, timeline: Timeline) -> Evidence:
    """A system runs again some time after a failure or a PM, and is seldom down."""
    values, times = _comparable(column, timeline), timeline.times
    if values is None or timeline.gaps or not (values > times)[timeline.is_work].any():
        return IMPOSSIBLE
    if (np.isnan(times) & ~np.isnan(values) & timeline.is_work).any():
        return IMPOSSIBLE
    are_stops = timeline.cover(times, values) < 0.5
    # An "end" may as well close the watch, but not beside the date of a system's only failure.
    is_lone_repair = timeline.dated and timeline.is_life_data and "obs" not in key(column.heading)
    if "end" in column.named and not are_stops and not is_lone_repair:
        return IMPOSSIBLE
    return _if_all(~(values < times), values, timeline, LIKELY if are_stops else POSSIBLE)


def as_count(column: Candidate, timeline: Timeline) -> Evidence:
    """In life data, a row may stand for several systems. Few fail at once, and many survive."""
    counts, ends = column.values, timeline.kinds == END
    if column.kind != "numbers" or counts is None or column.numbers_the_rows:
        return IMPOSSIBLE
    said = set(headings.words(column.heading))
    is_serial = said & {"no", "number", "num"} and "of" not in said
    if np.nanmax(counts) <= 1 or (is_serial and column.groups.max() + 1 == len(counts)):
        return IMPOSSIBLE
    if not (timeline.is_life_data or ("systems" in said and timeline.is_constant(counts))):
        return IMPOSSIBLE
    evidence = LIKELY if 3 * (counts == 1).sum() > len(counts) else POSSIBLE
    if timeline.only_fails_and_ends and ends.any() and not ends.all():
        failed, survived = counts[~ends], counts[ends]
        if failed.min() <= 1 and survived.max() > 2 * failed.max() + 1:
            evidence = EVIDENT
    return _if_all((counts >= 0) & (counts % 1 == 0), counts, timeline, evidence)


def as_failures_in_a_period(column: Candidate, timeline: Timeline) -> Evidence:
    """A summary counts the failures of each period. Some have none, and all are equally long."""
    counts = column.whole_numbers
    if counts is None or column.numbers_the_rows or not np.nanmax(counts) > 1:
        return IMPOSSIBLE
    rises = replace(timeline, times=counts).steps[~np.isnan(timeline.steps)]
    if len(rises) and (rises == 1).all():
        return IMPOSSIBLE  # These number each system's failures.
    are_periods = timeline.regularity > 0.8
    is_named, has_none = headings.says_failure_count(column.heading), (counts == 0).any()
    if (are_periods and (has_none or is_named)) or (is_named and has_none):
        return EVIDENT
    return LIKELY if is_named else POSSIBLE


def are_readings(column: Candidate, timeline: Timeline) -> bool:
    """Say whether a flag was written down at equal intervals, whether it had changed or not."""
    is_flag = len(column.texts) == 2 and vocabulary.are_flags(column.texts)
    return is_flag and len(timeline) > 4 * timeline.systems and timeline.regularity > 0.95


def are_downs_and_ups(column: Candidate, timeline: Timeline) -> bool:
    """Say whether two states take turns in each system, and one of them lasts only briefly."""
    if len(column.texts) != 2 or len(timeline) - timeline.systems < 12:
        return False
    rows = timeline.by_time
    states, lengths = column.groups[rows], (timeline.times - timeline.previous)[rows]
    follows = ~np.isnan(lengths)
    if not follows.any() or np.mean((states != np.roll(states, 1))[follows]) < 0.9:
        return False
    spent = np.bincount(states[follows], lengths[follows], minlength=2)
    return bool(4 * spent.min() < spent.max())


def _comparable(column: Candidate, timeline: Timeline) -> Floats | None:
    """Return the values, if they could be other moments on the timeline."""
    if column.kind != ("dates" if timeline.dated else "numbers") or column.values is None:
        return None
    is_day_number = not timeline.dated and headings.says_date(column.heading)
    if is_day_number and not headings.says_date(column.table.heading("time")):
        return None
    if column.numbers_the_rows or not _differ(column.values, timeline):
        return None
    return column.values


def _differ(values: Floats, timeline: Timeline) -> bool:
    return bool((values != timeline.times)[~np.isnan(values)].any())


def _open_runs(values: Floats, timeline: Timeline) -> bool:
    """Say whether the intervals from the values to the times fill most of each history, once."""
    return 0.5 < timeline.cover(values, timeline.times) < 1.001


def _interleave(values: Floats, timeline: Timeline) -> bool:
    """Say whether the values lie among the times.

    If each still keeps to one side of its own row's time, they are hardly costs or years.
    """
    earliest = np.nanmin(timeline.times[timeline.kinds != START], initial=np.inf)
    return bool(np.nanmax(values) > earliest and np.nanmin(values) < np.nanmax(timeline.times))


def _if_all(fits: Flags, values: Floats, timeline: Timeline, evidence: Evidence) -> Evidence:
    """Return the evidence if all filled cells fit, and less if some do not."""
    fits = fits[~np.isnan(values) & (timeline.kinds != START)]
    if 2 * fits.sum() <= len(fits):
        return IMPOSSIBLE
    return evidence if fits.all() else FLAWED
