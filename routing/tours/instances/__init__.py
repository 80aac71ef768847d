"""Benchmark instances, recognised by their content: Solomon and Homberger, VRPLIB, Li & Lim, Cordeau and MAMUT."""

import re
from dataclasses import replace
from pathlib import Path

from ....data.documents import parse_json
from ....data.errors import InputError
from ....data.text import read_text
from ...problem import Problem
from .columns import read_cordeau, read_li_lim, read_solomon
from .lines import NUMBER, ROUNDINGS, Line, split_lines
from .mamut import read_mamut
from .vrplib import read_vrplib


def read_instance(path: str | Path, *, objective: str | None = None, rounding: str | None = None) -> Problem:
    """The problem in a benchmark file, in the file's own units and with its own numbers as ids.

    The objective and the rounding of distances are the family's own, unless they are given.
    """
    problem = _read_family(Path(path), rounding)
    return with_objective(problem, objective) if objective else problem


def with_objective(problem: Problem, objective: str) -> Problem:
    """The problem under another objective. Where duty counts, vehicles leave when it is least."""
    return replace(problem, objective=objective, depart="best" if objective.endswith("duty") else problem.depart)


def instance_family(path: Path) -> str | None:
    """`solomon`, `vrplib`, `li-lim`, `cordeau` or `mamut`; None for any other file."""
    try:
        return _family(split_lines(path, read_text(path)))
    except InputError:
        return None


def _family(lines: list[Line]) -> str | None:
    first = lines[0].text.split() if lines else []
    if first and first[0].startswith("{"):
        return "mamut"
    if any(re.match(r"DIMENSION\b|\w+_SECTION\b", line.text, re.IGNORECASE) for line in lines):
        return "vrplib"
    if any(re.match(r"VEHICLES?$|CUSTOMERS?$|CUST\b", line.text, re.IGNORECASE) for line in lines[:12]):
        return "solomon"
    return {3: "li-lim", 4: "cordeau"}.get(len(first)) if all(NUMBER.fullmatch(word) for word in first) else None


def _read_family(path: Path, rounding: str | None) -> Problem:
    if rounding is not None and rounding not in ROUNDINGS:
        raise InputError(f"The rounding must be one of {', '.join(ROUNDINGS)}, not {rounding!r}.")
    text = read_text(path)
    lines = split_lines(path, text)
    match _family(lines):
        case "mamut" if rounding:
            raise InputError(f"{path}: its travel times are given exactly, so no rounding applies.")
        case "mamut":
            return read_mamut(path, parse_json(text, str(path)))
        case "vrplib":
            return read_vrplib(path, lines, rounding)
        case "solomon":
            return read_solomon(path, lines, rounding or "none")
        case "li-lim":
            return read_li_lim(lines, rounding or "none")
        case "cordeau":
            return read_cordeau(path, lines, rounding or "none")
    hint = " It looks like a solution; give the instance." if text.lstrip().startswith("Route") else ""
    raise InputError(f"{path}: this is not a Solomon, VRPLIB, Li & Lim, Cordeau or MAMUT instance.{hint}")
