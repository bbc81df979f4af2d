"""What a course system writes into the name of a file: who handed it in, and when."""

import re
from dataclasses import dataclass
from datetime import datetime

from dateutil import parser

# Each pattern matches the start of the name of a file or a folder. The most distinctive come first.
_FORMATS = (
    # Blackboard: Homework_user1_attempt_2027-03-01-14-05-33_original.ipynb
    re.compile(r".*_(?P<id>[^_]+)_attempt_\d{4}-"),
    # Moodle: Student A_48212_assignsubmission_file_/original.ipynb
    re.compile(r"(?P<name>.*)_(?P<id>\d+)_assignsubmission_"),
    # Brightspace: 48212-9002 - Student A - Mar 1, 2027 205 PM - original.ipynb
    re.compile(r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- \w+\.? \d"),
    # Canvas: astudent_LATE_48212_9002_original.ipynb, where 9002 counts the system's uploads.
    re.compile(r"(?P<name>.*?)_(?P<late>(?:LATE|late)_)?(?P<id>\d+)_(?P<upload>\d{3,})_"),
)
_NUMERIC_TIME = re.compile(
    r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)(?:[-_T ](\d\d)[-_.:]?(\d\d)(?:[-_.:]?(\d\d))?)?(?!\d)"
)
_WORDED_TIME = re.compile(r"([A-Z][a-z]{2,8}\.? \d\d?, 20\d\d) (\d\d?)[:_]?(\d\d) ?([AP]M)")


@dataclass(frozen=True)
class Submitter:
    """A student as the course system names them. Some systems give no name."""

    identifier: str
    name: str
    is_late: bool = False
    upload_number: int = 0

    def __str__(self) -> str:
        return f"{self.name} ({self.identifier})" if self.name else self.identifier


def submitters_in(path: str) -> list[Submitter]:
    """Return whom each part of a path names in a course system's format, outermost first."""
    return [submitter for part in path.split("/") if (submitter := _submitter_in(part))]


def _submitter_in(name: str) -> Submitter | None:
    for pattern in _FORMATS:
        if match := pattern.match(name):
            fields = match.groupdict(default="")
            is_late, upload_number = bool(fields.get("late")), int(fields.get("upload", 0))
            return Submitter(fields["id"], fields.get("name", ""), is_late, upload_number)
    return None


def order_in(path: str) -> float:
    """Return a number that is greater for a later attempt, or 0 if the path does not tell.

    What a course system wrote counts before any date that a student put into a name. Without that,
    the innermost name with a date counts.
    """
    parts = path.split("/")
    for part in parts:
        if submitter := _submitter_in(part):
            return submitter.upload_number or _time_in(part)
    return next(filter(None, map(_time_in, reversed(parts))), 0)


def _time_in(name: str) -> float:
    """Return the first time in a name, in seconds since 1970, or 0."""
    try:
        if match := _WORDED_TIME.search(name):
            return parser.parse("{} {}:{} {}".format(*match.groups())).timestamp()
        if match := _NUMERIC_TIME.search(name):
            year, month, day, hour, minute, second = map(int, match.groups(default="0"))
            return datetime(year, month, day, hour, minute, second).timestamp()
    except ValueError:  # The digits were no date.
        pass
    return 0
