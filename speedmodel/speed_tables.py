"""The rows of a file of observed speeds, in the layout of Uber Movement, of OSRM, or of Mapbox's typical week."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..data.errors import InputError
from ..data.jit.kernel import Floats, Ids
from ..data.tables.cells import is_blank, parse_number
from ..data.tables.columns import Column
from ..data.tables.reader import CHUNK_ROWS, Table, read_chunks
from ..data.text import open_text
from ..network.readers.quantities import KMH_PER_MPH
from ..network.roads import NO_ID
from .slots import SpeedFile

FASTEST_KMH = 300.0
WEEK_STEPS = 2016  # of five minutes
WIDE = 20  # cells; a row of OSRM's has a rate and a comment at most
WEEK_CHUNK_ROWS = 500
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

OSRM = ("from_osm_id", "to_osm_id", "speed_km_h")
UBER_IDS = ("osm_way_id", "osm_start_node_id", "osm_end_node_id")
UBER_SPEEDS = [f"speed_{unit}_{measure}" for measure in ("mean", "p50", "p85") for unit in ("kph", "mph")]  # best first
UNUSED = ("year", "quarter", "month", "day", "utc_timestamp", "segment_id", "start_junction_id", "end_junction_id")
COLUMNS: dict[str, list[str] | Column] = {
    "osm_way_id": ["way_id", "way", "osm_way"],
    "osm_start_node_id": ["start_node_id", "start_node", "from_node_id", "from_node", "source", "u"],
    "osm_end_node_id": ["end_node_id", "end_node", "to_node_id", "to_node", "target", "v"],
    "hour_of_day": ["hour"],
    **{name: [] for name in (*UBER_SPEEDS, *OSRM[:2], *UNUSED, "speed_kph_stddev", "speed_mph_stddev", "rate")},
    "speed_km_h": Column("number", "speed", unit="kmh"),
}


class SpeedRows(NamedTuple):
    table: Table
    ids: Ids  # [row, way or start or end]; only Uber's rows have a way
    kmh: Floats  # [row], or for Mapbox [row, five minutes from Sunday's midnight] with NaN for no reading
    hour: Ids | None = None  # in Uber's rows


def read_speed_rows(file: SpeedFile) -> Iterator[SpeedRows]:
    """In chunks. An empty file, or an empty table, gives none."""
    lines = _first_lines(file)
    if lines is not None and (not lines or (len(lines) == 1 and re.match(r"\D*(osm|node|speed)", lines[0]))):
        return
    is_wide = lines is None or any(len(re.split(r"[,;|\s]", line)) > WIDE for line in lines)
    chunk_rows = WEEK_CHUNK_ROWS if is_wide else CHUNK_ROWS
    for table in read_chunks(file.path, COLUMNS, headerless=OSRM, chunk_rows=chunk_rows, quiet=is_wide):
        is_uber = "osm_way_id" in table or "hour_of_day" in table
        is_week = not is_uber and sum(cell[:1].isdecimal() for cell in max(table.originals, key=len)[2:]) > WIDE
        is_week = is_week or max(map(len, table.originals)) >= 2 + WEEK_STEPS
        if (is_uber or is_week) and file.start is not None:
            raise InputError(f"{file.path}: this file names its own hours. Pass it without a time.")
        rows = _week_rows(table) if is_week else _uber_rows(table) if is_uber else _osrm_rows(table)
        table.raise_problems()
        yield rows


def _first_lines(file: SpeedFile) -> list[str] | None:
    """Those that hold anything; None for a workbook."""
    if file.path.stat().st_size == 0:
        return []
    if file.path.suffix.lower() in WORKBOOKS:
        return None
    with open_text(file.path, limit_mb=20_000) as text:
        filled = (line.lower() for line in text if line.strip(",;\ufeff \t\r\n") and not line.startswith("#"))
        return list(itertools.islice(filled, 5))


def _ends(table: Table) -> Ids:
    names = [
        ours if ours in table or other not in table else other for ours, other in zip(OSRM, UBER_IDS[1:], strict=False)
    ]
    table.require(*names)
    return np.column_stack([np.full(len(table), NO_ID), *(table.integers(name, required=True) for name in names)])


def _speeds(table: Table, usual: str) -> Floats:
    name = next((name for name in (*UBER_SPEEDS, OSRM[2]) if name in table), usual)
    table.require(name)
    if "mph" in name:
        return KMH_PER_MPH * table.numbers(name, least=0, most=FASTEST_KMH // KMH_PER_MPH, required=True)
    return table.numbers(name, least=0, most=FASTEST_KMH, required=True)


def _osrm_rows(table: Table) -> SpeedRows:
    return SpeedRows(table, _ends(table), _speeds(table, OSRM[2]))


def _uber_rows(table: Table) -> SpeedRows:
    """A row with an empty id matches nothing."""
    table.require(*UBER_IDS, "hour_of_day")
    hour = table.integers("hour_of_day", default=0, required=True)
    for position in np.flatnonzero((hour < 0) | (hour > 23)).tolist():
        table.complain(position, f"the hour is {hour[position]}, and hours run from 0 to 23")
    ids = np.column_stack([table.integers(name, default=NO_ID + 1) for name in UBER_IDS])
    return SpeedRows(table, ids, _speeds(table, "speed_kph_mean or speed_mph_mean"), hour)


def _week_rows(table: Table) -> SpeedRows:
    kmh = np.full((len(table), WEEK_STEPS), np.nan)
    for position, row in enumerate(table.originals):
        cells = row[2 : 2 + WEEK_STEPS]
        if len(cells) < WEEK_STEPS or not all(map(is_blank, row[2 + WEEK_STEPS :])):
            table.complain(position, f"it has {len(row) - 2:,} speeds, and a week of Mapbox's has {WEEK_STEPS:,}")
            continue
        try:
            kmh[position] = _numbers(cells)
        except ValueError as error:
            table.complain(position, f"speed {error}")
        if (wrong := kmh[position, (kmh[position] < 0) | (kmh[position] > FASTEST_KMH)]).size:
            table.complain(position, f"speed {wrong[0]:g} is not from 0 to {FASTEST_KMH:g} km/h")
    return SpeedRows(table, _ends(table), kmh)


def _numbers(cells: Sequence[str]) -> Floats:
    try:
        return np.array(cells, float)
    except ValueError:
        return np.array([np.nan if is_blank(cell.strip()) else parse_number(cell.strip(), mark=None) for cell in cells])
