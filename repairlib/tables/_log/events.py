"""Which column of a log holds the events, and what each of its words means."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from repairlib import _validate
from repairlib.errors import InputError
from repairlib.fitting.rows import EVENTS, FAILURE, Flags
from repairlib.tables._cells import key, tidy
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.headings import split, words
from repairlib.tables.account import listed, option
from repairlib.tables.reader import rivalry
from repairlib.tables.table import Table

MEANINGS = (*EVENTS, "skip")
SKIP = MEANINGS.index("skip")
# Not among them: "replacement" and "maintenance", which may follow a failure or forestall one,
# and "s", which is a start in some programs and a suspension in others.
_SYNONYMS = {
    "failure": "f, fail, failed, failures, fault, breakdown, broke, repair, repaired, cm, "
    "corrective, corrective maintenance, corrective repair, unplanned, unscheduled",
    "pm": "preventive, preventative, preventive maintenance, preventative maintenance, planned, "
    "planned maintenance, scheduled, scheduled maintenance, service, overhaul",
    "renewal": "renewed",
    "end": "e, ended, end of observation, end of log, end of test, censored, censor, censoring, "
    "right censored, suspended, suspension, retired, scrapped, still running",
    "start": "started, begin, start of observation, new, install, installed, installation, "
    "commissioned, commissioning, in service",
    "entry": "entered",
}
_KNOWN = {key(word): event for event, text in _SYNONYMS.items() for word in (event, *split(text))}
_YES, _NO = {"1.0", "true", "yes", "y"}, {"0.0", "false", "no", "n"}
_KIND_OF_WORK = re.compile(
    r"(order|work|job|wo|pm|maint[a-z]*|task|activity|event)(type|kind|class|category|code)$"
)
_MANY = 200  # A column with more words than this holds no events.


def _spelt(word: str) -> str:
    """Give one spelling to 1 and 1.0, and to PM-01 and pm01, but not to 1 and -1."""
    if re.fullmatch(r"[-+−]?\d+(?:[.,]\d*)?", word):
        return str(float(word.replace(",", ".").replace("−", "-")))
    return key(word) or word


def checked(given: Mapping[str, str] | None) -> dict[str, str]:
    """Return the meanings that the user gives, by the word as tidy text."""
    if not isinstance(given or {}, Mapping):
        raise InputError("events must map words to meanings, such as {'PM01': 'failure'}.")
    return {
        tidy(word): _validate.choice(f"the meaning of {word!r}", str(meaning).casefold(), MEANINGS)
        for word, meaning in (given or {}).items()
    }


def _meaning(word: str, given: Mapping[str, str]) -> str | None:
    alike = {_spelt(one): meaning for one, meaning in given.items()}
    return given.get(word) or alike.get(_spelt(word)) or _KNOWN.get(key(word))


def _are_flags(texts: list[str]) -> bool:
    return bool(texts) and set(map(_spelt, texts)) <= _YES | _NO


def _flag_meanings(heading: str) -> tuple[str, str] | None:
    """Return what yes and no mean, if the heading tells."""
    own = set(words(heading))
    if re.search("censor|^cens|suspen|surviv|running", key(heading)):
        return ("failure", "end") if {"not", "uncensored"} & own else ("end", "failure")
    if {"pm", "planned", "preventive", "preventative", "scheduled"} & own:
        return "pm", "failure"
    if {"cm", "unplanned", "corrective", "unscheduled", "breakdown"} & own:
        return "failure", "pm"
    return ("failure", "end") if re.search("fail|event|status|observed", key(heading)) else None


def _meanings(table: Table, at: int, given: Mapping[str, str]) -> dict[str, str | None]:
    """Return the meaning of each word in a column, or None."""
    texts = table.cells(at).first(_MANY)
    flags = _flag_meanings(table.heading(at))
    if _are_flags(texts) and not any(_meaning(text, given) for text in texts):
        is_claimed = at in table.header.claims.get("event", ()) or at == table.roles.get("event")
        yes, no = flags or (("failure", "end") if is_claimed else (None, None))
        return {text: yes if _spelt(text) in _YES else no for text in texts}
    return {text: _meaning(text, given) for text in texts}


def _rows_of(table: Table, at: int, meanings: Mapping[str, str | None], meaning: str) -> Flags:
    return table.cells(at).among(*(text for text in meanings if meanings[text] == meaning))


def find_event(table: Table, given: Mapping[str, str]) -> None:
    """Take the column that holds the user's words, or else the one whose heading claims it."""
    if "event" in table:
        return
    claims = table.candidates("event")
    systems = table.candidates("system")
    meant = {at: _meanings(table, at, given) for at in table.free if at not in systems}
    # Codes such as 0 and 1 turn up in any column of numbers, so fewer words are better.
    merits = {
        at: (len({*map(_spelt, own)} & {*map(_spelt, given)}), at in claims, -len(own))
        for at, own in meant.items()
    }
    named = [at for at in meant if merits[at][0] and merits[at] == max(merits.values())]
    worded = [
        at
        for at, own in meant.items()
        if all(own.values()) and "failure" in own.values() and not _are_flags([*own])
        if not table.cells(at).among("").any()
    ]
    found = named or [at for at in claims if any(meant[at].values())] or worded or claims
    exact = [at for at in found if key(table.heading(at)) == "event"]
    if len(found) > 1 and len(exact) != 1:
        ways = {
            tuple(_rows_of(table, at, meant[at], one).tobytes() for one in MEANINGS) for at in found
        }
        if len(ways) > 1 or not all(meant[found[0]].values()):
            raise rivalry(table, "event", found)
    if found:
        table.roles["event"] = at = (exact or found)[0]
        if at not in claims and not named:
            table.notice(None, at, "read as the event.", {"If it is not": table.ignoring(at)})


def translate(table: Table, given: Mapping[str, str]) -> tuple[Any, dict[str, tuple[str, int]]]:
    """Return each row's place in MEANINGS, and each word's meaning and count."""
    if "event" not in table:
        if given:
            way = {"To name their column": option("column", "event", "HEADING")}
            raise table.error(None, None, f"no column holds the events {listed([*given])}.", way)
        return np.full(len(table), FAILURE, dtype=np.int8), {}
    at, (codes, texts) = table.roles["event"], table.labels("event", empty=True)
    meanings = {"": given.get("")} | _meanings(table, at, given)
    if unknown := [text for text in texts[: _MANY + 2] if not meanings.get(text)]:
        cause = f"unknown event {listed(unknown)}." if unknown[0] else "the cell is empty."
        options = " ".join(option("event", text, "MEANING") for text in unknown[:12])
        ways = {"To give the meanings": options, "If these are no events": table.ignoring(at)}
        cause += f" A meaning is one of {', '.join(MEANINGS)}."
        raise table.error(int(table.cells(at).among(unknown[0]).argmax()), at, cause, ways)
    if guessed := [text for text in texts if not _meaning(text, given)]:
        told = " and ".join(f"{text!r} as {meanings[text]}" for text in guessed)
        options = " ".join(option("event", text, "MEANING") for text in guessed)
        table.notice(None, at, f"read {told}.", {"If that is wrong": options})
    if absent := [word for word in given if _spelt(word) not in set(map(_spelt, texts))]:
        table.notice(None, at, f"no row has the event {listed(absent)}.")
    tally = {
        text: (str(meanings[text]), int(n))
        for text, n in zip(texts, np.bincount(codes), strict=True)
    }
    kinds = np.array([MEANINGS.index(one) for one, _ in tally.values()], np.int8)
    return kinds[codes], dict(sorted(tally.items(), key=lambda item: MEANINGS.index(item[1][0])))


def question_unread(draft: Draft) -> None:
    """Speak up where an unread column says that some of the failures are none."""
    table, failed = draft.table, draft.kinds == FAILURE
    for at in table.free:
        cells, heading, meanings = table.cells(at), table.heading(at), _meanings(table, at, {})
        if len(meanings) > 20 or len(meanings) + cells.among("").any() < 2:
            continue
        cause = f"this holds {listed([*meanings], 5)}, which may be the events."
        ways = {"If they are": table.naming("event", at), "If not": table.ignoring(at)}
        doubted = _rows_of(table, at, meanings, "pm") | _rows_of(table, at, meanings, "end")
        if "event" in table:
            if all(meanings.values()) and (failed & doubted).any():
                table.refuse(doubted & failed.all(), at, cause, ways)
                table.notice(int((failed & doubted).argmax()), at, f"not read, but {cause}", ways)
            continue
        is_last = draft.latest(draft.systems.codes)
        closing = [text for text in meanings if is_last[cells.among(text)].all()]
        if _are_flags([*meanings]):
            speaks = bool(closing or doubted.any())
            if not doubted.any() and len(closing) == 1 and _spelt(closing[0]) in _YES:
                meant = (
                    option("event", one, "end" if one in closing else "failure") for one in meanings
                )
                ways["If they are"] += " " + " ".join(meant)
        else:
            marks_ends = any(np.array_equal(cells.among(one), is_last) for one in closing)
            speaks = marks_ends and 1 < int(is_last.sum()) < len(table) and len(meanings) <= 3
            speaks = (speaks and [*meanings] != [*"123"]) or _look_like_events(
                heading, [*meanings], len(table)
            )
        if speaks:
            raise table.error(None, at, f"no event column was found, but {cause}", ways)


def _look_like_events(heading: str, texts: list[str], rows: int) -> bool:
    """Spot codes such as PM01 or "Planned visit", F and S, and a heading such as "Order type"."""
    leads = {_KNOWN.get(word) for text in texts for word in words(text)[:1]}
    are_codes = "pm" in leads or ("end" in leads and None not in leads)
    if are_codes and len(texts) <= max(3, rows / 2):
        return True
    return bool(_KIND_OF_WORK.search(key(heading))) or set(map(key, texts)) == {"f", "s"}
