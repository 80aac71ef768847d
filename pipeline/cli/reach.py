from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...data.clock import HOUR, MINUTE, format_clock
from ...data.errors import InputError
from ...data.outputs import lone_file
from ..running.console import announce_compilation, say, show_result
from . import options
from .matrix import parse_departures
from .route import placed_sites, site_at

if TYPE_CHECKING:
    from ...routing.reach import Reach

MOST_DEPARTURES, MOST_LIMITS, MOST_MINUTES = 96, 12, 1440
EVERY_HOUR = [hour * HOUR for hour in range(24)]


def _minutes(_: click.Context, __: click.Parameter, text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"'{text}' is not a list of numbers such as 10,20,30.") from None


@click.command()
@click.argument("roads")
@click.option("--from", "origin", required=True, metavar="LAT,LON", help="Where the trips start; or a node's id.")
@click.option("--depart", metavar="HH:MM,...", help="Times, or ranges such as 06:00-10:00/30.  [default: every hour]")
@click.option("--minutes", callback=_minutes, default="10,20,30", metavar="M,M,...", help="How long they take.")
@click.option("--out", type=options.FILE, required=True, help="Areas as .gpkg, or a page with a time slider as .html.")
@options.region
@options.cache
@options.as_json
def reach(
    roads: str, origin: str, depart: str | None, out: Path, cache: Path | None, as_json: bool, **flags: Any
) -> None:
    """Show where one gets from a place in 10, 20 and 30 minutes, at each time of day."""
    import numpy as np

    from ...routing import Router
    from ...routing.reach import Reach
    from ..region import load_region
    from ..running.cache import Cache

    is_page, minutes = out.suffix.lower() == ".html", sorted(set(flags.pop("minutes")))
    if not is_page and out.suffix.lower() != ".gpkg":
        raise InputError(f"{out}: --out must end in .gpkg or .html.")
    if len(minutes) > MOST_LIMITS or not all(0 < limit <= MOST_MINUTES for limit in minutes):
        raise InputError(f"--minutes: give at most {MOST_LIMITS} numbers, each above 0 and at most {MOST_MINUTES:,}.")
    asked = parse_departures(depart, "--depart", MOST_DEPARTURES) if depart else EVERY_HOUR
    times = sorted({*asked, *EVERY_HOUR}) if is_page and len(asked) == 1 else asked  # a slider needs more than one
    outputs, site = lone_file(out), site_at("--from", origin)
    announce_compilation()
    region = load_region(roads, cache=Cache(cache), **flags)
    placed = placed_sites((site,), region.roads)
    say("\n".join(region.describe()))
    found = Reach(Router(placed.roads, region.on(placed.roads).speeds), int(placed.node_ids[0]), np.array(times))
    rows = [
        {
            "depart": format_clock(time),
            "minutes": limit,
            "road_km": round(found.road_km(times.index(time), limit * MINUTE), 3),
        }
        for time in asked
        for limit in minutes
    ]
    if is_page:
        from ..pages.reach_page import reach_page

        outputs.write_text(
            out.name, reach_page(region, found, minutes, origin, times.index(asked[0]) if depart else None)
        )
    else:
        with outputs.writing(out.name) as scratch:
            _write_areas(scratch, found, minutes, rows, f"{region.describe_traffic()} Map: {region.roads.credit}.")
    lines = [
        f"Leaving at {row['depart']}: {row['road_km']:,.1f} km of road within {row['minutes']:g} min." for row in rows
    ]
    shown = lines if len(asked) == 1 else lines[len(minutes) - 1 :: len(minutes)]
    show_result(
        "\n".join([*shown, f"Wrote {out}."]), {"out": out, "areas": rows, "network": region.summary()}, as_json=as_json
    )


def _write_areas(
    path: Path, found: "Reach", minutes: list[float], rows: list[dict[str, Any]], description: str
) -> None:
    import geopandas

    from ..pages.layers import write_layers

    limits = [limit * MINUTE for limit in minutes]
    areas = [area for column in range(len(found.departures)) for area in found.areas(column, limits)]
    layer = geopandas.GeoDataFrame(rows, geometry=areas, crs=4326)
    write_layers(path, {"areas": layer}, description, promote_to_multi=True)
