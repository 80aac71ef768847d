"""Dates in any spelling, time zones, and the calendar that puts the times of several files on one clock."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from ..clock import DAY, HOUR, MINUTE, parse_clock
from ..errors import InputError
from .cells import PLAIN
from .words import VOCABULARY, plain_word, spellings

WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,?\s+)?"
DATE = re.compile(
    r"(?<![\d:.])(?:(?P<iso>\d{4}([-/.])\d\d?\2\d\d?|(?:19|20)\d\d[01]\d[0-3]\d)(?!\d)"
    r"|(?P<either>\d\d?([-/.])\d\d?\4(?:\d{4}|\d\d))(?![\d:]|\.\d)"
    r"|(?P<named>\d\d?(?:st|nd|rd|th|er|\.)?[ -]?(?:de )?[^\W\d_]{3,9}\.?,?[ -]?(?:de )?(?:\d{4}|\d\d)"
    r"|[^\W\d_]{3,9}\.? \d\d?(?:st|nd|rd|th)?,? \d{4})(?![\d:]))"
)
ZONE = re.compile(r"\s*(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d\d):?(\d\d)?)$", re.IGNORECASE)
NEXT_DAY = re.compile(r"\s*(?:\(\+(\d)\)|\+(\d)\s?d?)$")
MONTHS = [spellings(names) for names in VOCABULARY["calendar"]["months"]]
EXCEL_EPOCH, UNIX_EPOCH = datetime.datetime(1899, 12, 30), datetime.datetime(1970, 1, 1)
SERIALS = (36_526, 73_050)  # Excel's numbers for the days of this century
NOON = {"noon": "12:00", "midday": "12:00", "midi": "12:00", "midnight": "24:00", "minuit": "24:00"}


def find_date(text: str) -> re.Match[str] | None:
    """The first date. `8.30.00` is a time, and `8 bis 12` a window."""
    for match in DATE.finditer(text):
        parts = re.findall(r"\d+", match[0])
        if match["named"] and not _month(match[0]):
            continue
        if not (match["either"] and len(parts[2]) == 2 and (parts[2] == "00" or not 0 < min(map(int, parts)) <= 12)):
            return match
    return None


def parse_date(match: re.Match[str], *, day_first: bool) -> datetime.date:
    text = match[0]
    numbers = [
        int(part) for part in ((text[:4], text[4:6], text[6:]) if text.isdecimal() else re.findall(r"\d+", text))
    ]
    if match["iso"]:
        year, month, day = numbers
    elif match["named"]:
        (day, year), month = numbers, _month(text)
    else:
        day, month, year = numbers if day_first or match[4] == "." else (numbers[1], numbers[0], numbers[2])
    try:
        return datetime.date(year + 2000 * (year < 100), month, day)
    except ValueError:
        raise ValueError(f"'{text}' is not a date") from None


def day_order(cells: Iterable[str]) -> tuple[bool, str | None]:
    """Whether 05/07/2030 has the day first; and, if the cells do not prove it, one that could be either.

    A number above 12 proves it. Failing that, the order that keeps the dates closer is taken, then that of AM and PM.
    """
    found = [(match, cell) for cell in cells if (match := find_date(cell)) and match["either"] and match[4] != "."]
    pairs = [tuple(map(int, re.findall(r"\d+", match[0])[:2])) for match, _ in found]
    if all(first == second for first, second in pairs) or any(first > 12 for first, _ in pairs):
        return True, None
    if any(second > 12 for _, second in pairs):
        return False, None
    firsts, seconds = (len(set(numbers)) for numbers in zip(*pairs, strict=True))
    twelve_hours = any(re.search(r"[ap]\.?m\b", cell, re.IGNORECASE) for _, cell in found)
    doubtful = next(match[0] for (match, _), pair in zip(found, pairs, strict=True) if pair[0] != pair[1])
    return (firsts > seconds if firsts != seconds else not twelve_hours), doubtful


def stamp_text(cell: str) -> str | None:
    """A Unix timestamp in seconds or milliseconds, or a spreadsheet's number for a day and time, as ISO text."""
    if not PLAIN.fullmatch(cell):
        return None
    number = float(cell.replace(",", "."))
    if SERIALS[0] <= number < SERIALS[1]:
        seconds = number * DAY
        minute = round(seconds / MINUTE) * MINUTE  # a number that was cut short is some seconds off
        moment = EXCEL_EPOCH + datetime.timedelta(seconds=minute if abs(seconds - minute) < 0.9 else round(seconds))
        return moment.isoformat()
    seconds = number / 1000 if number > 1e11 else number
    return (UNIX_EPOCH + datetime.timedelta(seconds=seconds)).isoformat() + "Z" if 9e8 < seconds < 5e9 else None


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, OSError, ValueError) as error:
        raise InputError(f"'{name}' is not a time zone. Name one such as Europe/Berlin.") from error


def split_moment(cell: str, *, day_first: bool = True) -> tuple[datetime.date | None, float | None, float | None]:
    """A cell's date, its seconds after midnight and its zone's seconds ahead of UTC, as far as it has them."""
    date, offset, text = None, None, cell.strip()
    if match := find_date(text):
        before, after = text[: match.start()], text[match.end() :]
        date = parse_date(match, day_first=day_first)
        text = re.sub(
            r"^[\s,T_-]*(at |um |om |à )?|[\s,]+$", "", after if re.fullmatch(WEEKDAY, before) else before + after
        )
        if not text:
            return date, None, None
        date = date if date.year > 1900 else None  # a database's way to hold a time alone
    days = 0
    if later := NEXT_DAY.search(text):
        days, text = int(later[1] or later[2]), text[: later.start()]
    elif (zone := ZONE.search(text)) and (zone[1] != "-" or (date and int(zone[2]) <= 12)):
        offset = (int(zone[2] or 0) * HOUR + int(zone[3] or 0) * MINUTE) * (-1 if zone[1] == "-" else 1)
        text = text[: zone.start()]
    if date and re.fullmatch(r"\d{4}(\d\d)?", text):
        text = ":".join(re.findall(r"\d\d", text))
    whole_hour = text.isdecimal() and int(text) <= 24
    try:
        seconds = int(text) * HOUR if whole_hour else parse_clock(NOON.get(text.lower(), text))
    except ValueError:
        raise ValueError(f"'{cell}' is not a time of day such as 08:30") from None
    return date, seconds + days * DAY, offset


@dataclass(frozen=True)
class Calendar:
    """How dated times become seconds after midnight of day 1. With no `zone`, each time is local as it is written."""

    day_one: datetime.date | None = None
    zone: datetime.tzinfo | None = None
    day_first: bool = True

    def local(self, cell: str) -> tuple[datetime.date | None, float | None]:
        """A cell's date and its seconds after midnight, on the local clock."""
        date, seconds, offset = split_moment(cell, day_first=self.day_first)
        if self.zone is None or offset is None or seconds is None:
            return date, seconds
        midnight = datetime.datetime.combine(
            date or self.day_one or datetime.date.today(), datetime.time(), datetime.UTC
        )
        moment = (midnight + datetime.timedelta(seconds=seconds - offset)).astimezone(self.zone)
        return date and moment.date(), moment.hour * HOUR + moment.minute * MINUTE + moment.second

    def midnight(self, date: datetime.date | None) -> float:
        return (date - self.day_one).days * DAY if date and self.day_one else 0.0

    def seconds(self, cell: str, on: datetime.date | None = None, *, closing: bool = False) -> float:
        """A time with no date lies `on` that day. A date with no time is that day's start, or if `closing` its end."""
        date, seconds = self.local(cell)
        return self.midnight(date or on) + (DAY * closing if seconds is None else seconds)


def shared_calendar(cells: Sequence[str], timezone: str | None = None) -> tuple[Calendar, list[str]]:
    """The calendar whose day 1 is the first date in these cells, and what had to be assumed."""
    day_first, doubtful = day_order(cells)
    moments = {}
    for cell in dict.fromkeys(cells):
        try:
            moments[cell] = split_moment(cell, day_first=day_first)
        except ValueError:  # reported with its row when the column is read
            continue
    offsets = [offset for *_, offset in moments.values() if offset is not None]
    assumed = []
    zone: datetime.tzinfo | None = zone_named(timezone) if timezone else None
    if not zone and 0 in offsets:
        zone = datetime.timezone(datetime.timedelta(seconds=next(filter(None, offsets), 0)))
        assumed.append(f"times in UTC were read on the clock of {zone}. For local time, give --timezone")
    if doubtful and (match := find_date(doubtful)):
        date = parse_date(match, day_first=day_first)
        assumed.append(f"'{doubtful}' was read as {date.day} {date:%B %Y}. If that is wrong, write dates as {date}")
    dates = [Calendar(None, zone, day_first).local(cell)[0] for cell in moments]
    return Calendar(min(filter(None, dates), default=None), zone, day_first), assumed


def _month(text: str) -> int:
    """From a month's name or its first letters; 0 if there is none."""
    words = [plain_word(word) for word in re.findall(r"[^\W\d_]{3,}", text)]
    found = [k for k, names in enumerate(MONTHS, 1) if any(name.startswith(word) for name in names for word in words)]
    return found[0] if len(found) == 1 else 0
