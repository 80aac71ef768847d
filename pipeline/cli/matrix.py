import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...data.clock import DAY, MINUTE, format_clock, parse_clock
from ...data.errors import InputError
from ...data.outputs import lone_file
from ..running.console import announce_compilation, say, show_result
from . import options

if TYPE_CHECKING:
    from ...routing.paths import Matrix

FORMAT = 1
RANGE = re.compile(r"([^-/]+)-([^-/]+)(?:/\s*([0-9]{1,4}))?")
STEP_MIN = 15
MOST_DEPARTURES = 2_000


@click.command()
@click.argument("roads")
@click.option("--stops", "stops_file", type=options.FILE, required=True, help="id, then lat and lon, or node.")
@click.option(
    "--paths",
    type=click.Choice(["fastest", "free-flow"]),
    default="fastest",
    help="The best path for each departure, or the one that is best on empty roads.",
)
@click.option(
    "--departures",
    default="06:00-20:00/15",
    metavar="TIMES",
    help="Times and ranges with their step in minutes, separated by commas.",
)
@click.option("--out", type=options.FILE, required=True, metavar="FILE.npz|.csv", help="The file to write.")
@options.column
@options.region
@options.running
def matrix(roads: str, stops_file: Path, paths: str, departures: str, out: Path, as_json: bool, **flags: Any) -> None:
    """Write the exact travel times between all stops, by departure time."""
    import numpy as np

    from ...routing.paths.router import Router, require_room
    from ...routing.planning.placing import place_stops
    from ...routing.settings import require_one_table
    from ..addresses import Geocoder
    from ..formats.stops import read_stops
    from ..region import load_region
    from ..running.matrices import parallel_matrix
    from ..running.workers import Workers

    write = {".npz": _write_arrays, ".csv": _write_table}.get(out.suffix.lower())
    if write is None:
        raise InputError(f"{out}: --out must end in .npz or .csv.")
    outputs, times = lone_file(out), parse_departures(departures)
    stops = read_stops(stops_file, columns=flags.pop("columns"), needs_depot=False)
    require_one_table(len(stops.sites), f"{stops_file}: a matrix")
    require_room(len(stops.sites), len(stops.sites), len(times))
    announce_compilation()
    with Workers(*(flags.pop(name) for name in ("workers", "scheduler", "cache"))) as pool:
        region = load_region(roads, cache=pool.cache, day=flags.pop("day") or stops.day_one, **flags)
        placed = place_stops(Geocoder(roads, pool.cache).stops(stops, region.roads), region.roads)
        say("\n".join(region.describe()))
        router = Router(placed.roads, region.on(placed.roads).speeds)
        result = parallel_matrix(pool, router, placed.node_ids, departures=np.array(times), paths=paths)
    with outputs.writing(out.name) as scratch:
        write(scratch, result, [str(name) for name in stops.ids], region.describe_traffic())

    count = len(stops.sites)
    possible = np.isfinite(result.seconds[:, :, :1])
    barred = int((~possible).sum())
    means = result.seconds.sum(axis=(0, 1), dtype=float, where=possible) / max(count * (count - 1) - barred, 1)
    best, worst = (f"{means[k] / MINUTE:.1f} min at {format_clock(times[k])}" for k in (means.argmin(), means.argmax()))
    lines = [
        f"Wrote {out}: {count:,} x {count:,} stops x {len(times):,} departures, along {paths} paths.",
        f"The mean trip takes {best}." if best == worst else f"The mean trip takes from {best} to {worst}.",
        *[f"Closed roads bar {barred:,} trips: their times are infinite, or empty in a table."] * (barred > 0),
    ]
    document = {"out": out, "stops": count, "paths": paths, "departures": times, "mean_seconds": means.tolist()}
    show_result("\n".join(lines), document | {"barred_trips": barred, "network": region.summary()}, as_json=as_json)


def parse_departures(text: str, flag: str = "--departures", most: int = MOST_DEPARTURES) -> list[float]:
    """Rising, and each once. A range includes its end if a step falls on it."""
    times: set[float] = set()
    for part in text.split(","):
        span = RANGE.fullmatch(part.strip())
        try:
            first, last = (int(parse_clock(end)) for end in (span.group(1, 2) if span else (part, part)))
        except ValueError as error:
            raise InputError(f"{flag}: {error}. Write, say, 05:30,07:00-09:00/10.") from error
        step_min = int(span[3] or STEP_MIN) if span else STEP_MIN
        if step_min == 0:
            raise InputError(f"{flag}: the step of '{part}' must be a minute or more.")
        if last < first:
            raise InputError(
                f"{flag}: '{part}' ends before it starts. For the next day, write {format_clock(last + DAY)}."
            )
        times.update(map(float, range(first, last + 1, step_min * int(MINUTE))))
        if len(times) > most:
            raise InputError(f"{flag}: that is more than the limit of {most:,} departures.")
    return sorted(times)


def _write_arrays(path: Path, result: "Matrix", ids: list[str], traffic: str) -> None:
    import numpy as np

    with path.open("wb") as file:  # given a name, numpy would add .npz to .NPZ
        np.savez(file, format=FORMAT, **vars(result), ids=ids, traffic=traffic)


def _write_table(path: Path, result: "Matrix", ids: list[str], _: str) -> None:
    """A row for each pair, and a column for each departure. One origin at a time is in memory as text."""
    import pandas as pd

    from ...data.tables.spreadsheets import csv_text
    from ..running.progress import progress_bar

    clocks = (format_clock(time, exact=time % MINUTE > 0) for time in result.departures.tolist())
    columns = [f"seconds_{clock.replace(':', '')}" for clock in clocks]
    with path.open("w", encoding="utf-8", newline="") as file, progress_bar("Writing", len(ids)) as advance:
        for row, origin in enumerate(ids):
            seconds = result.seconds[row].astype(float).round(2)
            table = pd.DataFrame(seconds, columns=columns).replace(float("inf"), float("nan"))
            table.insert(0, "origin", origin)
            table.insert(1, "destination", ids)
            text = csv_text(table)
            file.write(text.partition("\n")[2] if row else text)
            advance()
