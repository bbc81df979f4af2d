"""Marking a class: examine each file, choose one for each student, and compare the students."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePosixPath

from repairlib._notices import notify
from repairlib._progress import progress
from repairlib.errors import InputError
from repairlib.tables.account import listed
from repairlib.teaching.keys import Entry
from repairlib.teaching.marking import shortcuts
from repairlib.teaching.marking.attempts import Attempt, Examiner
from repairlib.teaching.marking.register import Register
from repairlib.teaching.marking.results import BLANK, BROKEN, MARKED, MISSING, Result, Score
from repairlib.teaching.marking.uploads import Upload
from repairlib.teaching.sets import QuestionSet

_MOST_NAMES = 3


def mark(
    uploads: Iterable[Upload], questions: QuestionSet, students: Sequence[Entry]
) -> list[Result]:
    """Return a result for each student in the order of the key, then for each stray notebook."""
    examiner = Examiner(questions, Register(questions, students))
    attempts = []
    with progress("Marking files") as bar:
        for upload in uploads:
            attempts.append(examiner.examine(upload))
            bar.update()
    if not any(one.is_notebook or one.result.student for one in attempts):
        raise InputError(
            "No notebook was found. Name the folder or the zip archive that holds them. Unpack "
            "an archive of any other kind first."
        )
    _notice_wrong_key(attempts)
    _notice_other_files(attempts)
    _doubt_unlisted_submitters(attempts)
    _settle_borrowed_numbers(attempts, questions)

    by_student = defaultdict(list)
    for attempt in attempts:
        by_student[attempt.result.student].append(attempt)
    results = {student: _choose(student, by_student[student]) for student in students}
    _tell_owners(attempts, results)
    for question in questions.written:
        _doubt_copied_prose(list(results.values()), question)
    strays = [attempt.result for attempt in by_student[None] if attempt.is_notebook]
    return [*results.values(), *strays]


def _notice_wrong_key(attempts: Sequence[Attempt]) -> None:
    readable = [one for one in attempts if one.result.state != BROKEN]
    if readable and not any(one.origin.signs.numbers for one in readable):
        notify("No notebook has the numbers of this key. Use the key of the same seed and set.")


def _notice_other_files(attempts: Sequence[Attempt]) -> None:
    """Name the files that are no notebook and no student's, but not the export of a notebook."""

    def stem(attempt: Attempt) -> PurePosixPath:
        return PurePosixPath(attempt.result.file.replace(".ipynb.", ".")).with_suffix("")

    notebooks = {stem(one) for one in attempts if one.is_notebook}
    ownerless = [one for one in attempts if not one.is_notebook and not one.result.student]
    if others := [one.result.file for one in ownerless if stem(one) not in notebooks]:
        notify(f"not notebooks, and so not read: {listed(others)}.")


def _doubt_unlisted_submitters(attempts: Sequence[Attempt]) -> None:
    """Flag a file whose submitter is not in the key, unless that is so of every submitter."""
    named = [one for one in attempts if one.origin.submitter and one.is_notebook]
    unlisted = [one for one in named if not one.origin.candidates]
    if len(unlisted) == len(named) > 1:
        notify(
            "The file names seem to come from a course system, but their ids and names are not in "
            "the key. So each notebook went to the student for whom it was written, and a swap "
            "would go unseen. To mend that, assign again with the same seed, from a roster that "
            "has the system's ids as a further column, and mark with the new key."
        )
        return
    for attempt in unlisted:
        submitter = attempt.origin.submitter
        attempt.result.doubts.append(f"It was handed in by {submitter}, who is not in the key.")


def _settle_borrowed_numbers(attempts: Sequence[Attempt], questions: QuestionSet) -> None:
    """Decide which numbers count, for a student who handed in work on another's handout.

    If its owner did not use that handout, the two may have been mixed up, and its numbers stand.
    If the owner did, this may be a copy, and it is marked against the submitter's own numbers.
    """
    used_own = {
        one.result.student
        for one in attempts
        if one.has_work and one.origin.signs.numbers is one.result.student
    }
    for attempt in attempts:
        result, score = attempt.result, attempt.result.score
        if not (result.student and score and attempt.has_work) or score.key is result.student:
            continue
        own_score = Score(questions, score.answers, result.student)
        if score.key in used_own:
            result.score = own_score
            result.doubts.append(
                "That student handed in work on those numbers too, so this was marked against the "
                f"submitter's own. Against those in it, it would earn {score.points} points."
            )
        else:
            result.doubts.append(
                "It was marked against the numbers in it. Against the submitter's own, it would "
                f"earn {own_score.points} points."
            )


def _choose(student: Entry, attempts: Sequence[Attempt]) -> Result:
    """Return the result of the file that counts, with a note on each of the student's others."""
    if not attempts:
        return Result(student, MISSING, remarks=["No notebook was found."])
    chosen, *others = sorted(attempts, key=Attempt.precedence, reverse=True)
    result = chosen.result
    if chosen.origin.submitter and chosen.origin.submitter.is_late:
        result.remarks.append("It was handed in late.")
    for attempt in others:
        other = attempt.result
        if not attempt.is_notebook:
            if result.state != MARKED:  # Then an export may show work that the notebook lacks.
                result.remarks.append(f"Also handed in, and not read: {other.file}.")
            continue
        score = other.counted_score
        outcome = f"{score.points} points" if score and attempt.has_work else other.state
        notes = result.remarks if other.state == BLANK else result.doubts
        notes.append(f"A duplicate was not counted: {other.file} ({outcome}).")
    return result


def _tell_owners(attempts: Sequence[Attempt], results: Mapping[Entry, Result]) -> None:
    """Note, in a student's own row, each file that has signs of them but counts for another."""
    for attempt in attempts:
        file, student = attempt.result.file, attempt.result.student
        for owner, signs in attempt.origin.signs.others_than(student).items():
            result = results[owner]
            notes = result.remarks if attempt.result.state == BLANK else result.doubts
            notes.append(
                f"This student's {signs} turned up in {file}, which went to "
                f"{student or 'no student'}."
            )


def _doubt_copied_prose(results: Sequence[Result], question: str) -> None:
    texts = {result: result.written.get(question, "") for result in results}
    partners = defaultdict(list)
    for one, other in shortcuts.copies(texts):
        partners[one].append(str(other.student))
        partners[other].append(str(one.student))
    for result, names in partners.items():
        shown = ", ".join(names[:_MOST_NAMES])
        if len(names) > _MOST_NAMES:
            shown += f" and {len(names) - _MOST_NAMES} more"
        result.doubts.append(f"Written part {question} is the same, or nearly, as that of {shown}.")
