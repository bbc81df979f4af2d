"""Which column of a log holds the events, and what each row's event is."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from repairlib._arrays import Integers
from repairlib.fitting.rows import END, FAILURE, is_last
from repairlib.tables._cells import key
from repairlib.tables._log import evidence, roles, vocabulary
from repairlib.tables._log.candidate import MAX_WORDS, Candidate
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.evidence import EVIDENT, LIKELY
from repairlib.tables._log.roles import Offer
from repairlib.tables._log.vocabulary import MEANINGS, spelling
from repairlib.tables.account import listed, option


def find_event(draft: Draft) -> None:
    """Take the column that best seems to hold the events, and ask if several disagree."""
    table = draft.table
    if "event" in table:
        return
    found = _best_columns(draft)
    found = [column for column in found if key(column.heading) == "event"][:1] or found
    if len(found) > 1 and not _agree(draft, found):
        roles.ask_which(draft, "event", found)
    elif found:
        is_named = found[0] in draft.claimants("event") or draft.options.events
        table.roles["event"] = found[0].at
        if not is_named:
            draft.tell(None, "event", "read as the event.", {"If not": table.ignoring("event")})


def _best_columns(draft: Draft) -> list[Candidate]:
    """Prefer the user's words, then known words under the heading, then those, then the heading."""
    claims = draft.claimants("event")
    columns = [column for column in draft.unread if column not in draft.claimants("system")]
    return (
        _holding_the_given_words(draft, columns)
        or [column for column in claims if any(_meanings(draft, column).values())]
        or [column for column in columns if _holds_only_events(draft, column)]
        or [column for column in claims if not _holds_times(column)]
    )


def _meanings(draft: Draft, column: Candidate) -> dict[str, str | None]:
    table = draft.table
    is_event = column.at in (*table.header.claims.get("event", ()), table.roles.get("event"))
    given = draft.options.events
    return vocabulary.meanings_of(column.texts, column.heading, given, is_event=is_event)


def _holding_the_given_words(draft: Draft, columns: list[Candidate]) -> list[Candidate]:
    given, claims = set(map(spelling, draft.options.events)), draft.claimants("event")
    # Codes such as 0 and 1 turn up in any column of numbers, so fewer words are better.
    merits = {
        column: (
            len(given & set(map(spelling, column.texts))),
            column in claims,
            -len(column.texts),
        )
        for column in (columns if given else ())
    }
    return [one for one, merit in merits.items() if merit[0] and merit == max(merits.values())]


def _holds_only_events(draft: Draft, column: Candidate) -> bool:
    if vocabulary.are_flags(column.texts):
        return False
    meanings = _meanings(draft, column).values()
    return all(meanings) and "failure" in meanings and not column.rows_with("").any()


def _holds_times(column: Candidate) -> bool:
    """A heading such as "failed" may stand over times, which are many and different."""
    return column.kind != "words" and len(column.texts) > 12


def _agree(draft: Draft, columns: list[Candidate]) -> bool:
    """Say whether several columns give each row the same known event."""
    readings = set()
    for column in columns:
        meanings = _meanings(draft, column)
        if not all(meanings.values()):
            return False
        readings.add(_kinds(column, meanings).tobytes())
    return len(readings) == 1


def _kinds(column: Candidate, meanings: Mapping[str, str | None]) -> Integers:
    """Return each row's place in MEANINGS. A word with no meaning is a failure for now."""
    codes, texts = column.table.labels(column.at, empty=True)
    places = [MEANINGS.index(meanings.get(text) or "failure") for text in texts]
    return np.array(places, np.int8)[codes]


def read_events(draft: Draft) -> Integers:
    """Return each row's place in MEANINGS, and ask for the meaning of each unknown word."""
    table, given = draft.table, draft.options.events
    if "event" not in table:
        if given:
            way = {"To name their column": option("column", "event", "HEADING")}
            raise table.error(None, None, f"no column holds the events {listed([*given])}.", way)
        return np.full(len(table), FAILURE, dtype=np.int8)
    column = draft.column(table.roles["event"])
    codes, texts = table.labels("event", empty=True)
    meanings = {"": given.get("")} | _meanings(draft, column)
    if unknown := [text for text in texts[: MAX_WORDS + 2] if not meanings.get(text)]:
        cause = f"unknown event {listed(unknown)}." if unknown[0] else "the cell is empty."
        ways = {
            "To give the meanings": _options(dict.fromkeys(unknown[:12], "MEANING")),
            "If these are no events": table.ignoring("event"),
        }
        if column.whole_numbers is not None and len(texts) > 2:
            cause += " If these are numbers of failures, give each failure a row with its time."
        row = int(column.rows_with(unknown[0]).argmax())
        draft.ask(row, "event", f"{cause} A meaning is one of {', '.join(MEANINGS)}.", ways)
    elif vocabulary.are_flags(column.texts):
        _state_the_flags(draft, column, meanings)
    if absent := [word for word in given if spelling(word) not in set(map(spelling, texts))]:
        draft.tell(None, "event", f"no row has the event {listed(absent)}.")
    meant = [meanings.get(text) or "failure" for text in texts]
    tally = zip(texts, zip(meant, np.bincount(codes).tolist(), strict=True), strict=True)
    draft.event_words = dict(sorted(tally, key=lambda pair: MEANINGS.index(pair[1][0])))
    return np.array([MEANINGS.index(meaning) for meaning in meant], np.int8)[codes]


def _state_the_flags(draft: Draft, column: Candidate, meanings: Mapping[str, str | None]) -> None:
    """Real files use 1 for a failure and for a survivor, even under the heading "censor"."""
    if any(vocabulary.meaning_of(text, draft.options.events) for text in column.texts):
        return
    read = {text: meanings[text] for text in column.texts}
    other = "pm" if "pm" in read.values() else "end"
    reverse = {text: other if meaning == "failure" else "failure" for text, meaning in read.items()}
    told = " and ".join(f"{text!r} as {meaning}" for text, meaning in read.items())
    way = {"If it is the other way round": _options(reverse)}
    draft.tell(None, "event", f"read {told}.", way)
    draft.assume(f"The flags in {column.heading!r} were read with {told}.", way)


def _options(meanings: Mapping[str, str]) -> str:
    return " ".join(option("event", text, meaning) for text, meaning in meanings.items())


def renaming(draft: Draft, new: Mapping[str, str]) -> str:
    """Write the options that give new meanings to the words that have some old ones."""
    words = draft.event_words.items()
    return _options({text: new[meaning] for text, (meaning, _) in words if meaning in new})


def question_unread_events(draft: Draft) -> bool:
    """Speak up where an unread column may say that some rows are no failures.

    Return whether such a column was asked about, and is taken as the event for now.
    """
    table, timeline = draft.table, draft.timeline
    found = roles.offers(draft.unread, ["event"], timeline)
    if "event" in table:
        found = [offer for offer in found if _contradicts(draft, offer.column)]
        cause = f"{table.heading('event')!r} was read as the event, but another column disagrees."
        must_ask = bool(found) and bool((timeline.kinds == FAILURE).all())
    else:
        found = [offer for offer in found if offer.evidence >= LIKELY]
        cause = "there is no event column, so every row counts as a failure."
        # Where no heading is known and the command stops anyway, this costs no further stop.
        is_foreign = draft.has_questions and not table.header.claims
        must_ask = any(
            offer.evidence == EVIDENT or (is_foreign and len(offer.column.texts) < 4)
            for offer in found
        )
    if not must_ask:
        if found:
            draft.doubt(None, None, cause, roles.ways(found))
        return False
    ways = {f"If {offer.case}": _with_meanings(draft, offer) for offer in found}
    ways["If every row is a failure"] = table.ignoring(*(offer.column.at for offer in found))
    draft.ask(None, None, cause, ways)
    found[0].take()
    meanings = _suggested_meanings(draft, found[0].column)
    known = {text: meaning for text, meaning in meanings.items() if meaning != "MEANING"}
    draft.timeline = replace(timeline, kinds=_kinds(found[0].column, known))
    return True


def _contradicts(draft: Draft, column: Candidate) -> bool:
    is_known = all(vocabulary.meanings_of(column.texts, column.heading, {}).values())
    return is_known and bool(evidence.denied_failures(column, draft.timeline).any())


def _suggested_meanings(draft: Draft, column: Candidate) -> dict[str, str]:
    """Give each word its usual meaning. Of two words, one that closes the systems is the end."""
    texts = column.texts + [""] if column.rows_with("").any() else column.texts
    meanings = vocabulary.meanings_of(texts, column.heading, {})
    closing = evidence.closing_words(column, draft.timeline)
    if len(texts) == 2 and len(closing) == 1 and meanings[closing[0]] is None:
        return {text: "end" if text in closing else "failure" for text in texts}
    meanings = vocabulary.meanings_of(texts, column.heading, {}, is_event=True)
    return {text: meaning or "MEANING" for text, meaning in meanings.items()}


def _with_meanings(draft: Draft, offer: Offer) -> str:
    """Write the option that names the column, and those for the words that are not known."""
    column = offer.column
    meanings = _suggested_meanings(draft, column)
    usual = vocabulary.meanings_of(column.texts, column.heading, {}, is_event=True)
    new = {text: meaning for text, meaning in meanings.items() if meaning != usual.get(text)}
    return f"{offer.option} {_options(new)}".strip()


def end_at_last_times(draft: Draft) -> None:
    """Turn each system's last row into its end, where it is read as a failure."""
    timeline = draft.timeline
    timed = timeline.by_time[~np.isnan(timeline.times[timeline.by_time])]
    last = timed[is_last(timeline.owners[timed])]
    has_end = timeline.tally(timeline.kinds == END)[timeline.owners[last]] > 0
    kinds = timeline.kinds.copy()
    kinds[last[(kinds[last] == FAILURE) & ~has_end]] = END
    draft.timeline = replace(timeline, kinds=kinds)
