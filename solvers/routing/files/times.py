"""Times of day, opening hours and durations, as people and spreadsheets write them. All become minutes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from solvers.core.errors import InvalidInput, shown
from solvers.core.readers import Reading
from solvers.reading.tables.cells import NO_VALUE

DAY = 1440
EXCEL_DAY_ZERO = date(1899, 12, 31)  # a time cell of 24:00 or more comes as a date soon after this

_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?(?:/\d\d?/|\.\d\d?\.|-\d\d?-)(?:\d{4}|\d\d)|\d\d?[ -][a-z]{3,9}[ -]\d{2,4}"
_MOMENT = re.compile(
    rf"(?:(?P<date>{_DATE}|[a-z]{{3,9}} \d\d?,? \d{{4}})(?:,? ++|t)|(?P<days>\d{{1,3}}) days?, )?"
    r"(?:(?P<word>noon|midday|midnight)"
    r"|(?P<hour>\d\d?)(?:[:h]|\.(?=[0-5]\d(?!\d)))(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d++)?))?(?!\d)"
    r"|(?P<number>\d{1,15}+(?:[.,]\d++)?+))"
    r" *+(?:(?P<half>[ap])\.? ?m\b\.?|(?P<unit>h\b|uhr))?(?P<zone>z\b|\+\d\d:?\d\d)?"
)
_TO = re.compile(r" *+(?:[-–—~]++|to|until|bis|à) *+")
_AND = re.compile(r"[\s,;/|&]++(?:(?:and|or) ++)?")
_ONE_END = re.compile(r"(?:(?P<from>from|after|ab)|before|by|until|till|bis) ++")
_ALWAYS = NO_VALUE | {"any", "anytime", "any time", "all day", "24h", "24/7"}
_NUMBER = r"\d{1,9}(?:[.,]\d++)?"
_DURATION = re.compile(
    rf"(?:(?P<h>{_NUMBER}) *(?:h|hrs?|hours?|std)\.? *)?"
    rf"(?:(?P<m>{_NUMBER}) *(?:m|mins?|minutes?|minuten|'|(?(h)|(?!)))\.? *)?"
    rf"(?:(?P<s>{_NUMBER}) *(?:s|secs?|seconds?))?"
)
_CLOCK_DURATION = re.compile(r"(?:(\d{1,3}) days?, )?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d++)?))?")

Moment = re.Match[str]


class Span(NamedTuple):
    opens: Moment | None
    closes: Moment | None


def is_blank(cell: str) -> bool:
    return cell.lower() in _ALWAYS


def is_clock_time(cell: str) -> bool:
    match = _MOMENT.fullmatch(_tidied(cell))
    return match is not None and not _is_bare(match)


def moment(cell: str) -> Moment | None:
    if is_blank(cell):
        return None
    if match := _MOMENT.fullmatch(_tidied(cell)):
        return match
    raise InvalidInput(f"Expected a time such as 8:30 or 2:15 PM, found {shown(cell)}.")


def spans(cell: str) -> list[Span]:
    """Opening hours: 08:00-12:00, several of those, "after 9" or "by 2 PM"."""
    text, at, found = "" if is_blank(cell) else _tidied(cell), 0, []
    while at < len(text):
        word = _ONE_END.match(text, at)
        first = _MOMENT.match(text, word.end() if word else at)
        to = first and _TO.match(text, first.end())
        last = to and _MOMENT.match(text, to.end())
        if first and last:
            found.append(Span(first, last))
        elif first and word:
            found.append(Span(first, None) if word["from"] else Span(None, first))
        else:
            raise InvalidInput(f"Expected hours such as 08:00-12:00, or 8-12 and 14-17; found {shown(cell)}.")
        at = (last or first).end()
        at = gap.end() if (gap := _AND.match(text, at)) else at
    return found


def duration(cell: str) -> float | None:
    """The minutes of 0:10, 10 min or 1 h 30; None for anything else, such as a plain number."""
    text = _tidied(cell)
    if match := _CLOCK_DURATION.fullmatch(text):
        days, hours, minutes, seconds = map(_value, match.groups())
        return DAY * days + 60 * hours + minutes + seconds / 60
    if text and (match := _DURATION.fullmatch(text)):
        return 60 * _value(match["h"]) + _value(match["m"]) + _value(match["s"]) / 60
    return None


class Clock:
    """Turns an instance's times into numbers. It sees them all first, since some settle what the others mean."""

    def __init__(self, spans: Iterable[Span], on_globe: bool, reading: Reading) -> None:
        moments = [each for span in spans for each in span if each]
        bare = [each for each in moments if _is_bare(each)]
        self.tells_time_of_day = on_globe or len(bare) < len(moments)
        large = next((each[0] for each in bare if _value(each["number"]) > 24), None)
        self._bare_are_hours = self.tells_time_of_day and large is None
        self._doubtful = large if self.tells_time_of_day else None
        self._reading = reading
        dates = {each["date"] for each in moments if each["date"] and not _is_excel_time(each)}
        self._several_dates = len(dates) > 1
        self._first_day = min(filter(None, map(_day, dates)), default=None)
        self._zone = next((each["zone"] for each in moments if each["zone"]), None)
        if self._several_dates and self._first_day:
            reading.warn(f"The times lie on several days, and count from the start of {self._first_day}.")

    def window(self, span: Span, overnight: bool = False) -> list[float | None]:
        """Its two ends. Only if it may run `overnight`, or ends at midnight, is an earlier end on the next day."""
        opens, closes = (None if each is None else self._minutes(each) for each in span)
        if span.opens and span.closes and opens is not None and closes is not None:
            if span.closes["half"] == "p" and not span.opens["half"] and opens + DAY / 2 <= closes:  # 1-5 PM
                opens += DAY / 2
            is_evening = overnight and opens >= DAY / 2 > closes and not _is_bare(span.closes)
            if closes < opens and self.tells_time_of_day and (closes == 0 or is_evening):
                closes += DAY
            if closes < opens:
                detail = f"{shown(span.closes[0].strip())} comes before {shown(span.opens[0].strip())}."
                raise InvalidInput(f"{detail} Write 5 PM as 17:00, and 2 AM on the next day as 26:00.")
        return [opens, closes]

    def _minutes(self, moment: Moment) -> float:
        if moment["zone"] not in (None, self._zone):
            raise InvalidInput(f"{shown(moment[0])} is in another time zone than the times before it. Use one.")
        if _is_bare(moment):
            return self._bare(moment["number"])
        if moment["word"]:
            return self._days(moment) * DAY + (0 if moment["word"] == "midnight" else DAY / 2)
        hour = _value(moment["hour"] or moment["number"])
        if hour % 1 or hour > (12 if moment["half"] else 99):
            raise InvalidInput(f"Expected a time such as 8:30 or 2:15 PM, found {shown(moment[0])}.")
        if moment["half"]:
            hour = hour % 12 + 12 * (moment["half"] == "p")
        return self._days(moment) * DAY + 60 * hour + _value(moment["minute"]) + round(_value(moment["second"])) / 60

    def _bare(self, number: str) -> float:
        value = _value(number)
        if not self.tells_time_of_day:
            return value
        if 0 < value < 1:  # a time cell without its format is a share of the day
            return round(value * DAY * 60) / 60
        if self._bare_are_hours and value.is_integer():
            return 60 * value
        if self._bare_are_hours or value > DAY or re.match(r"0\d{3}", number):
            raise InvalidInput(f"{shown(number)} could be read in several ways. Write times of day as 8:30 or 17:00.")
        self._reading.warn(f"Times such as {self._doubtful} were read as minutes after midnight: 510 is 8:30.")
        return value

    def _days(self, moment: Moment) -> float:
        if not moment["date"] or not (self._several_dates or _is_excel_time(moment)):
            return _value(moment["days"])
        day, first = _day(moment["date"]), EXCEL_DAY_ZERO if _is_excel_time(moment) else self._first_day
        if day is None or first is None:
            raise InvalidInput(f"The dates differ, so write each with its year first; found {shown(moment['date'])}.")
        return max((day - first).days, 0)


def _tidied(cell: str) -> str:
    return " ".join(cell.lower().removeprefix("'").split())


def _value(number: str | None) -> float:
    return float((number or "0").replace(",", "."))


def _is_bare(moment: Moment) -> bool:
    return bool(moment["number"]) and not any(moment.group("half", "unit", "date"))


def _is_excel_time(moment: Moment) -> bool:
    return moment["date"].startswith(("1899-12", "1900-01"))


def _day(text: str) -> date | None:
    """None unless the year comes first: 01/02 may be in January or in February."""
    try:
        return date(*map(int, re.split("[-/.]", text))) if text[:4].isdigit() else None
    except ValueError:
        return None
