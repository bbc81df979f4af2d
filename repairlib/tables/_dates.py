"""Dates as people write them. A cell is a day, then perhaps a time of day and a zone."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time
from functools import cache

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from repairlib.tables._cells import DATE, Block, Cells, Misfit, fitting, in_doubt
from repairlib.tables._numbers import PLAIN

ORDERS = ("dmy", "mdy", "ymd")
Moments = NDArray[np.datetime64]
_ORDER_REMEDY = "--date-order dmy, mdy or ymd"
_ISO = re.compile(r"0000-00-00(?:[ T]00:00(?::00(?:\.0{1,6})?)?)?|")
_MONTH_BETWEEN = re.compile(r"\d\d[-/. ]*[A-Za-z]{3,9}[-/. ]*\d\d?")
CLOCK = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"(z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_YEAR_FIRST = re.compile(
    r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d{4}) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일]"
)


def parse_day(text: str) -> dict[str, date]:
    """Return the day under each order that fits. It is the same under all if the text is clear.

    >>> parse_day("13/04/2020")
    {'dmy': datetime.date(2020, 4, 13)}
    """
    text = text.translate(PLAIN).strip(" ,Tt")
    readings = {}
    with suppress(ValueError, OverflowError):
        if found := _YEAR_FIRST.fullmatch(text):
            return dict.fromkeys(ORDERS, date(*(int(part) for part in found.groups() if part)))
        if found := _NUMERIC.fullmatch(text):
            if len(found[1]) == 4:
                return dict.fromkeys(ORDERS, date(int(found[1]), int(found[3]), int(found[4])))
            for order in ORDERS:
                parts = dict(zip(order, found.group(1, 3, 4), strict=True))
                with suppress(ValueError):
                    readings[order] = date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
        elif re.search("[A-Za-z]{3}", text):
            # dateutil fills what is missing from a default, so two defaults expose a gap.
            one, other = (
                parser.parse(text, default=datetime(n, n, n), ignoretz=True) for n in (1, 3)
            )
            if one == other and one.time() == time():
                readings = dict.fromkeys(ORDERS, one.date())
            if _MONTH_BETWEEN.fullmatch(text):
                readings.pop("ymd", None)
                year, month, day = re.findall(r"\d+|[A-Za-z]+", text)
                readings["ymd"] = parser.parse(f"{day} {month} {_year(year)}").date()
    return readings


def _year(digits: str) -> int:
    return datetime.strptime(digits, "%y" if len(digits) == 2 else "%Y").year


def parse_clock(text: str) -> tuple[int, bool] | None:
    """Return the microseconds from midnight, less the zone's offset, and whether it has a zone."""
    if not text:
        return 0, False
    if not (found := CLOCK.fullmatch(text)):
        return None
    hour, minute, second, half, utc, sign, zone_hours, zone_minutes = found.groups("")
    hours, minutes, seconds = int(hour), int(minute), float(second.replace(",", ".") or 0)
    if minutes > 59 or seconds >= 61 or (hours, minutes, seconds) > (12 if half else 24, 60, 0):
        return None
    if half:
        hours = hours % 12 + 12 * (half in "pP")
    if sign:
        minutes -= int(sign + "1") * (60 * int(zone_hours) + int(zone_minutes or 0))
    return round(1e6 * (3600 * hours + 60 * minutes + seconds)), bool(utc or sign)


def day_of(text: str) -> str:
    """Return the part of a cell before its time of day."""
    day, colon, _ = text.partition(":")
    return day[: -2 if day[-2:].isdigit() else -1] if colon else day


def is_date(text: str) -> bool:
    return bool(re.search(r"\d", text) and len(text) < 60 and parse_day(day_of(text)))


def read(cells: Cells, order: str | None, others: Iterable[Cells]) -> tuple[Moments, Misfit | None]:
    """Return a column's moments, NaT where it is empty, and a cell whose reading is worth telling.

    Where the column does not show the order of day and month, the ``others`` may.
    """
    blur = str.maketrans("123456789", "000000000")
    shapes = (set(block.text.translate(blur).split("\n")) for block in cells.blocks)
    if all(_ISO.fullmatch(shape) for some in shapes for shape in some):
        with suppress(ValueError):
            return cells.each(lambda block: np.array(block.values(), "datetime64[us]")), None
    readings = _readings(cells)
    order, told = _order(cells, readings, order, others)
    epoch = date(1970, 1, 1)
    days = {day_of(text): (options[order] - epoch).days for text, options in readings.items()}
    clock = cache(parse_clock)
    first = next(iter(readings))
    has_zone = (clock(first[len(day_of(first)) :]) or (0, False))[1]

    def moment(text: str) -> int:
        day = day_of(text)
        if (found := clock(text[len(day) :])) is None:
            raise _no_date(text)
        if found[1] != has_zone:
            raise Misfit(text, "is unlike the first. Give a time zone in every row, or in none.")
        return days[day] * 86_400_000_000 + found[0]

    def moments(block: Block) -> Moments:
        return np.array(
            [moment(text) if text else None for text in block.values()], "datetime64[us]"
        )

    return cells.each(moments), told


def _no_date(text: str) -> Misfit:
    return Misfit(text, "is not a date. Write one such as 2020-03-14 or 2020-03-14 15:30.")


def _readings(cells: Cells) -> dict[str, dict[str, date]]:
    """Parse the first cell of each day."""
    firsts: dict[str, str] = {}
    for block in cells.blocks:
        for text in filter(None, block.values()):
            firsts.setdefault(day_of(text), text)
    readings = {}
    for day, text in firsts.items():
        readings[text] = parse_day(day)
        if not readings[text]:
            raise _no_date(text)
    return readings


def _order(
    cells: Cells,
    readings: Mapping[str, Mapping[str, date]],
    given: str | None,
    others: Iterable[Cells],
) -> tuple[str, Misfit | None]:
    short = next((text for text in readings if not re.search(r"\d{4}", day_of(text))), None)
    # 14/03/20 could be a day in 2014, but a short year comes first mostly with hyphens.
    usual = ORDERS if short and re.match(r"\d+-\d", short) else ORDERS[:2]
    orders, misfit = fitting(readings, [given] if given else usual)
    if misfit is not None:
        remedy = f"Write all dates in one order, and name it with {_ORDER_REMEDY}."
        raise Misfit(misfit, f"does not fit the order {orders[0]}. {remedy}")
    for other in others if in_doubt(readings, orders) else ():
        with suppress(Misfit):
            narrower, misfit = fitting(_readings(other), orders)
            orders = orders if misfit else narrower
    if (doubt := in_doubt(readings, orders)) is not None:
        options = " or ".join(f"{readings[doubt][one]:%d %B %Y} ({one})" for one in orders)
        raise Misfit(doubt, f"may be {options}. Say which with {_ORDER_REMEDY}.")
    if given:
        return given, None
    # A spreadsheet set to the other order converts the dates that it can, wrongly, and leaves
    # the rest as text.
    typed = next((text for text in readings if len(readings[text]) < len(ORDERS)), None)
    stored = cells.take(cells.holds(DATE)).first(10**6) if typed else []
    if typed and stored and all(int(text[8:10]) <= 12 for text in stored):
        raise Misfit(
            typed,
            "is text among date cells, whose day and month the spreadsheet may have swapped. "
            f"Check them, then retype this one or give {_ORDER_REMEDY}.",
        )
    if shown := short or next(filter(str.isdecimal, readings), None):
        remedy = f" If not, give {_ORDER_REMEDY}." if short else ""
        return orders[0], Misfit(
            shown, f"was read as {readings[shown][orders[0]]:%d %B %Y}.{remedy}"
        )
    return orders[0], None
