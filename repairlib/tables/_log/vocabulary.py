"""The words and flags by which logs tell their events."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from repairlib import _validate
from repairlib.errors import InputError
from repairlib.fitting.rows import EVENTS
from repairlib.tables._cells import key, tidy
from repairlib.tables._log.headings import split, words

MEANINGS = (*EVENTS, "skip")
SKIP = MEANINGS.index("skip")
# Not among them: "replacement" and "maintenance", which may follow a failure or forestall one,
# "s", which is a start or a suspension, and "c", which is censored or corrective.
_SYNONYMS = {
    "failure": "f, fail, failed, failures, fault, breakdown, broke, repair, repaired, cm, "
    "corrective, corrective maintenance, corrective repair, unplanned, unscheduled",
    "pm": "preventive, preventative, preventive maintenance, preventative maintenance, planned, "
    "planned maintenance, scheduled, scheduled maintenance, service, overhaul",
    "renewal": "renewed",
    "end": "e, ended, end of observation, end of log, end of test, censored, censor, censoring, "
    "right censored, suspended, suspension, retired, scrapped, still running, survived",
    "start": "started, begin, start of observation, new, install, installed, installation, "
    "commissioned, commissioning, in service",
    "entry": "entered",
}
_KNOWN = {key(word): event for event, text in _SYNONYMS.items() for word in (event, *split(text))}
# These stand as often beside "replace" or "leak", in a column of actions or of symptoms.
_ALSO_DETAILS = {"repair", "repaired", "fault", "broke"}
_INITIALS = set("fcsepr")
_YES, _NO = {"1.0", "true", "yes", "y"}, {"0.0", "false", "no", "n"}


def spelling(word: str) -> str:
    """Give one spelling to 1 and 1.0, and to PM-01 and pm01, but not to 1 and -1."""
    if re.fullmatch(r"[-+−]?\d+(?:[.,]\d*)?", word):
        return str(float(word.replace(",", ".").replace("−", "-")))
    return key(word) or word


def checked(given: Mapping[Any, str] | None) -> dict[str, str]:
    """Return the meanings that the user gives, by the word as tidy text."""
    if not isinstance(given or {}, Mapping):
        raise InputError("events must map words to meanings, such as {'PM01': 'failure'}.")
    return {
        tidy(word): _validate.choice(f"the meaning of {word!r}", str(meaning).casefold(), MEANINGS)
        for word, meaning in (given or {}).items()
    }


def meaning_of(word: str, given: Mapping[str, str]) -> str | None:
    """Return the meaning that the user gives to a word, or else its usual one, or None."""
    alike = {spelling(one): meaning for one, meaning in given.items()}
    return given.get(word) or alike.get(spelling(word)) or _KNOWN.get(key(word))


def meanings_of(
    texts: Sequence[str], heading: str, given: Mapping[str, str], *, is_event: bool = False
) -> dict[str, str | None]:
    """Return the meaning of each word of a column, or None. Flags take theirs from the heading."""
    meanings = {text: meaning_of(text, given) for text in texts}
    if are_flags(texts) and not any(meanings.values()):
        yes, no = _flag_meanings(heading) or (("failure", "end") if is_event else (None, None))
        return {text: yes if spelling(text) in _YES else no for text in texts}
    return meanings


def says_withdrawn(word: str) -> bool:
    return key(word) in ("cancelled", "canceled", "void", "duplicate", "rejected", "deleted")


def are_flags(texts: Sequence[str]) -> bool:
    return bool(texts) and set(map(spelling, texts)) <= _YES | _NO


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


def set_failures_apart(texts: Sequence[str]) -> bool:
    """Say whether a few words tell failures from something else, by how they begin.

    >>> [set_failures_apart(texts) for texts in (["F", "C"], ["PM01", "ZX"], ["leak", "fault"])]
    [True, True, False]
    """
    leads = {_KNOWN.get(word) for text in texts for word in words(text)[:1]}
    if "pm" in leads or ("end" in leads and None not in leads):
        return True
    if all(len(text) == 1 for text in texts) and not set(map(key, texts)) <= _INITIALS:
        return False  # These are grades or shifts, even if F is among them.
    plain = {_KNOWN.get(key(text)) for text in texts if key(text) not in _ALSO_DETAILS}
    return {"failure", None} <= plain and len(texts) <= 4
