"""What the heading of a column suggests, before its cells are looked at.

A heading *hints* at a role if it holds one of the role's words, and *names* the role if it says
nothing else. The system, the time and the event are named by the whole headings in ``COLUMNS``.
"""

import re

from repairlib.tables._cells import key
from repairlib.tables._header import Column
from repairlib.tables._units import known_unit


def split(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


def _phrases(firsts: str, seconds: str) -> tuple[str, ...]:
    return tuple(f"{one} {two}".strip() for two in split(seconds) for one in split(firsts))


_GAPS = split(
    "gap, gaps, gap time, interval, tbf, time between failures, hours between failures, "
    "days between failures, interarrival, interarrival time, time since last failure"
)
_HINTS = {
    "system": "system unit asset machine equipment equip engine vehicle truck pump aircraft serial "
    "tag location loc floc",
    "part": "comp component part subsystem sub assembly subassembly module",
    "site": "site plant location station depot",
    "time": "down failed stopped",
    "start": "install installed installation commissioned commissioning new built start started",
    "entry": "entry enter entered trunc truncation truncated start started tstart begin from",
    "end": "end ended until exit stop tstop to last censor censoring censored",
    "restored": "restored restoration up repaired restart restarted back again returned return "
    "resumed fixed end ended finish finished to",
    "count": "count quantity qty frequency freq n number no num units items systems",
}
# Words that say no more than that a column holds times, or what they are the times of.
_FILLERS = (
    "date datetime time timestamp t dt age at of on in left obs observation observed actual "
    "malfunction malf outage downtime failure repair work job service meter"
)
_KIND_OF_WORK = re.compile(
    r"(order|work|job|wo|pm|maint[a-z]*|task|activity|event)(type|kind|class|category|code)$"
)
COLUMNS = (
    Column(
        "system",
        _phrases("asset, unit, machine, equipment, system", ", id, name, no, number, tag"),
        _phrases("engine, vehicle, pump, aircraft, item, device, serial", ", id, no, number")
        + split("id, tag, name"),
        required=False,
    ),
    Column(
        "time",
        split("hours, date, cumulative time, timestamp, datetime, date time, times")
        + _phrases("cumulative, operating, running, run, total, engine", "time, hours, days")
        + _phrases("event, failure", "time, times, date, hours"),
        _GAPS + split("t, age, days, cycles, km, miles, mileage, odometer, meter reading"),
        kind="time",
    ),
    Column(
        "event",
        split("event type, type of event, events, status, event kind, maintenance type"),
        split(
            "type, kind, action, activity, work type, state, failed, failure, censored, censor, "
            "censoring"
        ),
        required=False,
    ),
    *(Column(role, required=False, kind="time") for role in ("start", "entry", "end", "restored")),
    Column("count", required=False, kind="number"),
)


def words(heading: str) -> list[str]:
    """Split a heading or a cell, also where a capital follows a small letter.

    >>> words("machineID (no.)"), words("PM01")
    (['machine', 'id', 'no'], ['pm'])
    """
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def _telling_words(heading: str) -> set[str]:
    own = words(heading)
    # "To" closes an interval in "down to" and "to date", but not in "time to failure".
    own = [word for at, word in enumerate(own) if word != "to" or at in (0, len(own) - 1)]
    return {word for word in own if word not in _FILLERS.split() and not known_unit(word)}


def hinted_roles(heading: str) -> set[str]:
    own = _telling_words(heading)
    return {role for role, hints in _HINTS.items() if own & set(hints.split())}


def named_roles(heading: str) -> set[str]:
    """Return the roles that a heading names.

    >>> sorted(named_roles("Age at entry")), sorted(named_roles("Entry fee"))
    (['entry'], [])
    """
    own = _telling_words(heading)
    return {role for role in hinted_roles(heading) if own <= set(_HINTS[role].split())}


def says_age(heading: str) -> bool:
    """Say whether a heading names a point in a life, and not the length of a job."""
    if re.search("down|outage|duration|repair|labou?r|work|wait|since", key(heading)):
        return False
    own = words(heading)
    units = [known_unit(word) or "" for word in own if len(word) > 1]
    return bool({"age", "time", "t"} & {*own}) or any(one.endswith(("s", "km")) for one in units)


def says_date(heading: str) -> bool:
    return bool(re.search("date|timestamp", key(heading)))


def says_downtime(heading: str) -> bool:
    return bool(re.search("downtime|(time|hours|days)down|duration", key(heading)))


def says_paperwork(heading: str) -> bool:
    """Say whether a date is that of the record, and not of anything that the system did."""
    return bool(re.search("created|reported|entered|logged|posted|modified", key(heading)))


def says_failure(text: str) -> bool:
    return bool(re.search("fail|fault|break|stop|outage|down|repair|event|order", key(text)))


def says_failure_count(heading: str) -> bool:
    is_of_the_past = re.search("prev|prior|between|since|before", key(heading))
    is_count = re.search("failures|faults|breakdowns|fail(ure)?count", key(heading))
    return bool(is_count and not is_of_the_past)


def says_gaps(heading: str) -> bool | None:
    """Return True for gaps, False for cumulative times, and None if the heading does not tell."""
    if key(heading).startswith(tuple(map(key, _GAPS))):
        return True
    return False if key(heading).startswith("cumulative") else None


def says_kind_of_work(heading: str) -> bool:
    return bool(_KIND_OF_WORK.search(key(heading)))
