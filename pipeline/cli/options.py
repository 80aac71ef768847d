"""Flags that mean the same in every command."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ...data.clock import HOUR, MINUTE, parse_clock
from ...data.errors import InputError

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
POSITIVE = click.FloatRange(0, 1e9, min_open=True)
OBJECTIVE = click.Choice(["distance", "duty", "vehicles-distance", "vehicles-duty"])
TIME_UNITS = {"s": 1.0, "min": MINUTE, "h": HOUR}

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def clock(flag: str, text: str) -> float:
    try:
        return parse_clock(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from error


def _columns(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    if wrong := [text for text in texts if "=" not in text.strip("= ")]:
        raise click.BadParameter(f"write HEADER=NAME, such as 'Gewicht=demand_kg', not '{wrong[0]}'.")
    return {header.strip(): name.strip() for header, _, name in (text.rpartition("=") for text in texts)}


def _seconds_per_unit(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    try:
        seconds = None if text is None else TIME_UNITS.get(text) or float(text)
    except ValueError:
        seconds = math.nan
    if seconds is not None and not 1e-6 <= seconds <= 1e6:
        raise click.BadParameter("give s, min, h, or a number of seconds from 0.000001 to 1000000.")
    return seconds


traffic = click.option(
    "--traffic",
    metavar="typical|thesis|DIR",
    help="Whose speeds; DIR is what `fit` wrote.  [default: typical on OpenStreetMap roads, else thesis]",
)
day = click.option(
    "--day", metavar="mon..sun|YYYY-MM-DD", help="Day 1.  [default: the files' own date, else a Tuesday]"
)
zones = click.option("--zones", metavar="FILE", help="Areas or roads that are closed or slowed: GeoJSON or GeoPackage.")
pattern = click.option(
    "--pattern", metavar="NAME|FILE", help="The rush hours of the thesis's traffic, implying it.  [default: baseline]"
)
speeds = click.option(
    "--speeds", multiple=True, metavar="FILE", help="Observed speeds, laid over the traffic: Uber, OSRM or Mapbox."
)
urbanisation = click.option(
    "--urbanisation",
    metavar="auto|thesis|KM:T1,T2,T3",
    help="How the thesis's traffic tells towns from country, implying it.  [default: auto]",
)
vehicle = click.option(
    "--vehicle", type=click.Choice(["car", "van", "truck"]), default="car", help="Whose roads and speeds."
)
column = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="HEADER=NAME",
    callback=_columns,
    help="Read that column as ours. NAME may be ignore. May repeat.",
)
timezone = click.option("--timezone", metavar="ZONE", help="Local time, for timestamps: Europe/Berlin.")
rules = click.option(
    "--rules", default="none", metavar="NAME|FILE", help="Driving hours: none, eu-driving, eu-basic, eu, us or a file."
)
time_unit = click.option(
    "--time-unit", metavar="s|min|h|SECONDS", callback=_seconds_per_unit, help="An instance's time unit, for --rules."
)
method = click.option(
    "--method", type=click.Choice(["search", "dp"]), default="search", help="Ruin and recreate, or the thesis's DP."
)
beam = click.option(
    "--beam", type=click.IntRange(0), metavar="H", help="States that the DP keeps per stage; 0 keeps all, exactly."
)
seed = click.option("--seed", type=click.IntRange(0, 2**63 - 1), default=1, metavar="N", help="Seed of all chance.")
seconds = click.option("--seconds", type=POSITIVE, metavar="S", help="Search this long; runs then do not repeat.")
iterations = click.option("--iterations", type=click.IntRange(0), metavar="N", help="Search this many iterations.")
workers = click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Tasks to run side by side.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this dask cluster.")
cache = click.option("--cache", type=FOLDER, help="Where finished stages are kept.")
out_folder = click.option("--out", type=FOLDER, required=True, help="The folder to write.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")

region = together(traffic, day, zones, speeds, pattern, urbanisation, vehicle)  # the settings of `load_region`
running = together(workers, scheduler, cache, as_json)
