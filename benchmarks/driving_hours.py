"""The solver under driving-hours law, on the instances of `experiment week` and `experiment duty`."""

import statistics
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from benchmarks.solver_runs import Options, Run, run_rows
from rushhour.experiments.chapters import published_tables as thesis
from rushhour.experiments.chapters.collection import solomon_set
from rushhour.experiments.chapters.duty import CLOSES, OPENS, SPEEDS, day_problem
from rushhour.experiments.chapters.week import seconds_per_unit, week_problem
from rushhour.routing.hours.rules import read_rules
from rushhour.routing.tours.instances import read_instance

SOLOMON = "solomon/*.txt"


def week(rules: str, target: int, options: Options) -> None:
    settings = options.search(20)
    runs, vehicles, distance = _weeks(rules, settings, options)
    met = sum(run.vehicles for run in runs) <= target
    shorter = sum(run.distance for run in runs) < distance
    options.report(
        f"`week`, `{rules}`, {settings['seconds']:g} s",
        runs,
        _beside_thesis(runs, vehicles, distance),
        f"{target} vehicles" + ", and less distance" * (rules == "eu"),
        met and (shorter or rules != "eu"),
    )


def week_by_dp(options: Options) -> None:
    for rules in ("eu-driving", "eu"):
        runs, vehicles, distance = _weeks(rules, {"method": "dp", "beam": 10_000}, options)
        options.report(
            f"`week`, `{rules}`, DP with H = 10,000",
            runs,
            f"{_beside_thesis(runs, vehicles, distance)}; {statistics.mean(run.seconds for run in runs):.1f} s each",
            "at most 5 % more vehicles",
            sum(run.vehicles for run in runs) <= 1.05 * vehicles,
        )


def _weeks(rules: str, settings: Mapping[str, Any], options: Options) -> tuple[list[Run], float, float]:
    """The runs, and the thesis's vehicles and distance; for part of a set, by the set's means."""
    runs = options.solve_files(SOLOMON, settings, partial(week_problem, rules=read_rules(rules)))
    published = [thesis.TABLES_4_3_AND_4_4[rules][solomon_set(run.name)] for run in runs]
    return runs, round(sum(vehicles for vehicles, _ in published)), sum(distance for _, distance in published)


def _beside_thesis(runs: Sequence[Run], vehicles: float, distance: float) -> str:
    return (
        f"{sum(run.vehicles for run in runs)} vehicles, distance {sum(run.distance for run in runs):,.0f}, "
        f"{sum(run.violations for run in runs)} violations; the thesis {vehicles} and {distance:,.0f}"
    )


def duty(options: Options) -> None:
    settings, runs, duties = options.search(5), [], []
    units = [seconds_per_unit(read_instance(path), CLOSES - OPENS) for path in options.files(SOLOMON)]
    for speeds in SPEEDS:
        prepare = partial(day_problem, number=1, speeds=speeds, goal="duty", rules=read_rules("eu-driving"))
        found = options.solve_files(SOLOMON, settings, prepare)
        runs += found
        duties += [run.duty / unit for run, unit in zip(found, units, strict=True)]
    vehicles, mean_duty = statistics.mean(run.vehicles for run in runs), statistics.mean(duties)
    options.report(
        f"`duty`, set 1, TD0 to TD3, {settings['seconds']:g} s",
        runs,
        f"{vehicles:.2f} vehicles, duty {mean_duty:,.0f}, {sum(run.violations for run in runs)} violations",
        "7.8 vehicles, with duty below 4,659",
        vehicles <= 7.8 and mean_duty < 4659,
    )


ROWS = {
    "week-dp": week_by_dp,
    "week-eu": partial(week, "eu", 425),
    "week-eu-driving": partial(week, "eu-driving", 435),
    "duty": duty,
}


def main(arguments: Sequence[str] = ()) -> None:
    run_rows(ROWS, arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
