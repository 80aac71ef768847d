"""Times, windows and durations as people type them. Each parser raises `ValueError` with the cause."""

import re
import unicodedata
from collections.abc import Sequence

from ..clock import CLOCK, DAY, HOUR, MINUTE, format_clock, parse_clock
from .cells import PLAIN, parse_number
from .dates import NOON, SERIALS, find_date, split_moment, stamp_text
from .words import UNITS, VOCABULARY, answers, plain_word, spellings, split_words, unit_named

DAY_SHARE = re.compile(r"0?[.,]\d*[1-9]|\d[.,]\d{3,}|\d[.,]\d+e-\d+", re.IGNORECASE)
LARGEST_SHARE = 0.5  # of a day, as a duration
FROM, UNTIL, BETWEEN = (spellings(VOCABULARY["calendar"][key]) for key in ("from", "until", "between"))
TIME = re.compile(rf"\d{{4}}(?![\d:.])|\d{{3}}(?![\d:.])|{CLOCK.pattern}|{'|'.join(NOON)}", re.IGNORECASE)
SUFFIX = re.compile(r"\s*\(\+\d\)|\s*(Z|UTC)\b|\+\d\d:?\d\d")
WEST = re.compile(r"-\d\d:?\d\d(?![:\d])")  # a zone only after seconds; else the window's end
ISO_DURATION = re.compile(r"PT?((?:[\d.]+[HMS])+)", re.IGNORECASE)
DURATION_PART = re.compile(r"(\d[\d.,]*)\s*([^\W\d_]+\.?|'|)\s*")


def number_style(cells: Sequence[str]) -> str | None:
    """What the bare numbers among these times are, or None if they could be `hhmm` as well as `min`.

    `clock` is 8 or 8.30, `h` 8.5, `day` a spreadsheet's 0.354, `hhmm` 830, `min` 510, `s` 30600 and `stamp` a date too.
    """
    texts = [cell.replace(",", ".") for cell in cells if PLAIN.fullmatch(cell)]
    values = [float(text) for text in texts]
    top, least = max(values, default=0), min(filter(None, values), default=0)
    if least > 9e8 or (SERIALS[0] <= least and top < min(least + 15, SERIALS[1]) and any(v % 60 for v in values)):
        return "stamp"
    if (
        least < 2
        and any(map(DAY_SHARE.fullmatch, texts))
        and all(DAY_SHARE.fullmatch(text) or float(text) < 2 for text in texts)
    ):
        return "day"
    if top <= 48:
        fractions = {text.partition(".")[2] for text in texts}
        quarters = {fraction.rstrip("0") for fraction in fractions} <= {"", "25", "5", "75"}
        hours = (quarters and fractions & {"0", "5", "75"}) or any(len(fraction) > 2 for fraction in fractions)
        return "h" if hours else "tenths" if "3" in fractions else "clock"
    if top > 2 * 24 * 60:
        return "s" if least >= HOUR or top > 14 * 24 * 60 else "min"
    if any(value % 1 or value % 100 >= 60 for value in values) or least < 100 <= top / 2:
        return "hhmm" if any(re.fullmatch(r"0\d{3}", text) and float(text) for text in texts) else "min"
    if top > 24 * 60 or any(re.fullmatch(r"0\d{3}", text) for text in texts):
        return "hhmm"
    as_clock, as_minutes = (all(value % hour % 15 == 0 for value in values) for hour in (100, 60))
    return None if as_clock == as_minutes else "hhmm" if as_clock else "min"


def clock_text(cell: str, style: str) -> str:
    """A bare number of that style as a time that can be read on its own. Any other cell stays as it is."""
    if style == "clock" or not PLAIN.fullmatch(cell) or not 0 <= (value := float(cell.replace(",", "."))) < 1e13:
        return cell
    if style == "stamp":
        return stamp_text(cell) or cell
    if style in ("hhmm", "tenths"):  # a spreadsheet shows 8.30 as 8.3
        digits = round(value * (100 if style == "tenths" else 1))
        return f"{digits // 100}:{digits % 100:02d}"
    seconds = _day_share(value) if style == "day" else value * UNITS[style].size
    seconds = _day_share(seconds / DAY) if style == "h" else seconds  # 8.333
    return format_clock(seconds, exact=True)


def split_windows(cell: str) -> list[tuple[str, str]]:
    """The start and end of each window in `8-12; 2-4pm`, `before 10:00` or `ab 14 Uhr`. What is open is empty."""
    text = unicodedata.normalize("NFKC", cell)
    if plain_word(text) in answers("always"):
        return []
    times, gaps = _times_in(text)
    words = [set(split_words(gap)) for gap in gaps]
    if times and set().union(*words) <= FROM | UNTIL | BETWEEN:
        if len(times) % 2 == 0 and not (words[0] & UNTIL or "<" in gaps[0]):
            return [_settled(*times[k : k + 2]) for k in range(0, len(times), 2)]
        opens = [bool(said & FROM or ">" in gap) for said, gap in zip(words, gaps, strict=True)]
        closes = [bool(said & UNTIL or "<" in gap) for said, gap in zip(words, gaps, strict=True)]
        if len(times) == 1:  # 8:00- and -12:00
            opens[0] |= gaps[1].strip() in ("-", "+")
            closes[0] |= gaps[0].strip() == "-"
        if all(opens[k] != closes[k] for k in range(len(times))):
            return [(time, "") if opens[k] else ("", time) for k, time in enumerate(times)]
    raise ValueError(f"'{cell}' is not a window such as 08:00-12:00")


def counts_days(cells: Sequence[str]) -> bool:
    """Whether the small ones of these durations are a spreadsheet's shares of a day: 0.0104 for 15 minutes."""
    values = [float(cell.replace(",", ".")) for cell in cells if PLAIN.fullmatch(cell)]
    small = [value for value in values if 0 <= value < LARGEST_SHARE]
    return any(round(value, 2) != value for value in small) and all(_day_share(value) % 30 == 0 for value in small)


def parse_duration(cell: str, unit: float, *, mark: str | None = None, shares: bool = False) -> float:
    """Seconds for `1:30`, `1h30`, `90 min` or `PT90M`. A bare number counts `unit` seconds, or with `shares` days."""
    if ":" in cell:
        return parse_clock(re.sub(r"^1899-12-3[01][T ]", "", cell))
    if not re.search(r"[^\W\d_]|'", cell) or PLAIN.fullmatch(cell):
        value = parse_number(cell, mark=mark, largest=14 * DAY if unit == 1 else 999)
        return _day_share(value) if shares and 0 <= value < LARGEST_SHARE else value * unit
    text = iso[1] if (iso := ISO_DURATION.fullmatch(cell)) else cell
    if DURATION_PART.sub("", text):
        raise ValueError(f"'{cell}' is not a number")
    seconds, size = 0.0, unit * 60
    for number, word in DURATION_PART.findall(text):
        named = UNITS["min"] if word.lower() in ("m", "'") else unit_named(word)
        if word and not (named and named.measure == "duration"):
            raise ValueError(f"'{cell}' is not a duration such as 15 min")
        size = named.size if named else size / 60  # the 30 of 1h30
        seconds += parse_number(number, mark=mark, largest=999) * size
    return seconds


def _day_share(share: float) -> float:
    seconds = share * DAY
    minute = round(seconds / MINUTE) * MINUTE  # a share that was cut to four digits is some seconds off
    return minute if abs(seconds - minute) < 5 else round(seconds)


def _times_in(text: str) -> tuple[list[str], list[str]]:
    """Each time, with the last date before it, and the text around them."""
    times, gaps, date = [], [""], ""
    while time := TIME.search(text):
        dated = find_date(text)
        if dated and dated.start() <= time.start() and not re.fullmatch(r"\d\d?-\d\d?-\d\d", dated[0]):
            gaps[-1] += text[: dated.start()]
            date, text = dated[0] + " ", text[dated.end() :].removeprefix("T")
            continue
        suffix = SUFFIX.match(text, time.end()) or (WEST.match(text, time.end()) if time[3] and date else None)
        clock = clock_text(time[0], "hhmm") if time[0].isdecimal() and len(time[0]) > 2 else time[0].strip()
        times.append(date + clock + (suffix[0] if suffix else ""))
        gaps[-1] += text[: time.start()]
        gaps.append("")
        text = text[(suffix or time).end() :]
    gaps[-1] += text
    return times, gaps


def _settled(start: str, end: str) -> tuple[str, str]:
    """With the half of the day that is meant: `2-4pm` begins at 14:00, `11-1pm` at 11:00, and `9-5` ends at 17:00."""
    (day, first, _), (other_day, last, _) = split_moment(start), split_moment(end)
    if first is None or last is None or day != other_day:
        return start, end
    halves = [bool(re.search(r"[ap]\.?\s?m\b", time, re.IGNORECASE)) for time in (start, end)]
    if halves == [False, True] and first >= HOUR and first + 12 * HOUR <= last:
        return start + " pm", end
    twelve_hours = halves[0] or re.fullmatch(r"[1-9]", end) or re.fullmatch(r"[1-9]:\d\d", end)
    if (
        not halves[1]
        and twelve_hours
        and HOUR <= last <= first < min(last + 12 * HOUR, 13 * HOUR + 12 * HOUR * halves[0])
    ):
        return start, end + " pm"
    return start, end
