"""Dates as databases and spreadsheets write them. One that could mean two days is never guessed."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

from gatehouse.api.clock import LAST_INSTANT, from_datetime

_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:(?:T|,? +)(.+))?", re.ASCII)
_TIME = re.compile(
    r"(\d{1,2})(:\d\d(?::\d\d(?:[.,]\d+)?)?) *(?:([ap])\.? ?m\.?)? *(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_MONTHS = {
    start: number
    for number, names in enumerate(
        ("jan ene", "feb", "mar", "apr abr", "may", "jun", "jul", "aug ago", "sep set", "oct", "nov", "dec dic"), 1
    )
    for start in names.split()
}
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_GAP = "(?: de |[-/ ]|[.,] )"
_WORDED = [
    re.compile(rf"(?:\w+\.?,? )??{order}{_GAP}(?P<year>\d{{4}}|\d\d)\b(?P<rest>.*)", re.IGNORECASE)
    for order in (rf"(?P<day>\d\d?){_GAP}{_MONTH}", rf"{_MONTH}{_GAP}(?P<day>\d\d?)(?:st|nd|rd|th)?")
]
_ADVICE = "Write it like 2030-01-31 or 2030-01-31 18:00:00."


def instant(text: str, order: str | None, zone: str) -> int | None:
    """None for MySQL's zero date. A date alone is its first moment."""
    if text.startswith("0000-00-00"):
        return None
    if text == "infinity":
        return LAST_INSTANT
    date = _DATE.fullmatch(_in_figures(" ".join(text.split())))
    time = _TIME.fullmatch(date[4] or "0:00") if date else None
    if date is None or time is None:
        raise ValueError(f"`{text}` is not a date. {_ADVICE}")
    year, month, day = _calendar(text, date[1], date[2], date[3], order)
    hour = int(time[1]) % 12 + 12 * (time[3].lower() == "p") if time[3] else int(time[1])
    offset = (time[4] or "").upper().replace("UTC", "Z").replace("GMT", "Z")
    try:
        moment = datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{hour:02}{time[2]}{offset}")
    except ValueError:
        raise ValueError(f"`{text}` is not a date{f' in the order {order}' if order else ''}. {_ADVICE}") from None
    found = from_datetime(moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone)))
    return min(max(found, 0), LAST_INSTANT)


def _in_figures(text: str) -> str:
    """A month's name, in English or Spanish, leaves no doubt about the order."""
    for pattern in _WORDED:
        if found := pattern.fullmatch(text):
            return f"{found['year']}-{_MONTHS[found['month'].lower()]}-{found['day']}{found['rest']}"
    return text


def _calendar(text: str, first: str, second: str, third: str, order: str | None) -> tuple[int, int, int]:
    a, b, c = int(first), int(second), int(third)
    if len(first) == 4:
        return a, b, c
    if len(third) != 4:
        raise ValueError(f"`{text}` is ambiguous, because its year is not written in full. {_ADVICE}")
    if order is None and a != b and max(a, b) <= 12:
        raise ValueError(
            f"`{text}` is ambiguous: the day or the month could come first. "
            f'Set date_order = "dmy" or "mdy" in the mapping, or write it like 2030-01-31.'
        )
    day_first = order == "dmy" if order else a > 12
    return (c, b, a) if day_first else (c, a, b)
