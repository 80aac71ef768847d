from pathlib import Path
from typing import Any

import click

from ..running.console import announce_compilation
from . import options
from .plan import show_outcome


@click.command()
@click.argument("roads")
@click.argument("plan_file", metavar="PLAN.json", type=options.FILE)
@options.out_folder
@click.option("--traffic", metavar="typical|thesis|DIR", help="Other traffic.")
@click.option("--day", metavar="mon..sun|YYYY-MM-DD", help="Another day 1.")
@click.option("--pattern", metavar="NAME|FILE", help="The thesis's traffic, with this pattern.")
@options.speeds
@options.zones
@click.option("--urbanisation", metavar="auto|thesis|KM:T1,T2,T3", help="Another way to tell towns from country.")
@click.option("--vehicle", type=click.Choice(["car", "van", "truck"]), help="Another vehicle's roads and speeds.")
@click.option("--rules", metavar="NAME|FILE", help="Other driving-hours rules to judge the drive by.")
@click.option("--reroute", is_flag=True, help="Drivers take the roads that are fastest now, not the planned ones.")
@click.option("--stops", type=options.FILE, help="Instead of the stops that the plan holds.")
@click.option("--fleet", type=options.FILE, help="Instead of the fleet that the plan holds.")
@click.option("--days", type=click.IntRange(1), metavar="N", help="Also drive the plan on this many random days.")
@options.seed
@options.column
@options.timezone
@options.cache
@options.as_json
def replay(roads: str, plan_file: Path, out: Path, cache: Path | None, as_json: bool, **flags: Any) -> None:
    """Drive a saved or edited plan in other traffic, and show what would be late.

    Whatever is not given stays as it was when the plan was made. Writes the same files as `plan`.
    """
    from ..replaying import folder_beside, replay_saved
    from ..running.cache import Cache

    given = {name: value for name, value in flags.items() if value or name == "seed"}
    folder = folder_beside(plan_file, out, given.get("days"))
    announce_compilation()
    outcome = replay_saved(roads, plan_file, cache=Cache(cache), **given)
    show_outcome(outcome, folder.write(outcome) if folder else [], as_json)
