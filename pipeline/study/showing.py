"""One stored plan of a study as a plan of its own, driven again in its variant's traffic."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...data.documents import read_json
from ...data.errors import InputError, warn
from ...experiments.strategies import STRATEGIES
from ...routing.hours.rules import read_rules
from ...routing.plan import Plan, plan_from_document
from ...routing.planning.job import Job
from ...routing.planning.mapped import place_job
from ...routing.planning.outcome import Outcome
from ...routing.planning.sites import Site, Stops
from ...routing.settings import Conditions
from ...speedmodel.patterns import THESIS_PATTERNS, pattern_text, read_pattern
from ..addresses import Geocoder
from ..formats.fleet import default_fleet
from ..formats.plan_folder import PlanFolder
from ..region import resolved
from ..running.cache import Cache, Document
from .design import RegionSource, Study
from .files import read_study
from .folder import RECORD
from .inputs import region_in
from .own_stops import read_own_days
from .variants import Scenario

PATTERN = "pattern.toml"


def show_instance(
    path: Path, kind: str, key: str, out: Path, data: Path | None, cache: Cache
) -> tuple[Outcome, list[Path]]:
    """Write the plan `[kind][key]` of an instance's file into the folder `out`."""
    folder, document, record = PlanFolder(out), read_json(path), path.absolute().parent.parent / RECORD
    if not isinstance(document.get("plans"), dict) or not record.is_file():
        raise InputError(f"{path}: give a file in the folder `instances` of a finished study, beside its {RECORD}.")
    if key not in (plans := document.get(kind) or {}):
        raise InputError(f"{path}: it has no plan padded by {key}. Its factors are: {', '.join(plans) or 'none'}.")
    study = read_study(record, data)
    try:
        source, scenario = _origin(document, study, [one["region"] for one in read_json(record)["regions"]])
        own = read_own_days(study)[document["instance"] - 1] if study.stops else None
        job = own.with_capacity(scenario.choice.capacity) if own else _drawn_job(document, str(path))
        plan = _renamed(plan_from_document(plans[key], str(path)), job, len(document["stops"]))
    except (LookupError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: it does not belong to the study of {record}, or its inputs have changed.") from error
    region = region_in(study, source, scenario, cache).on_day(own.date if own and not study.day else None)
    if (stretch := scenario.choice.stretch) != 1:
        warn(f"Drives take {stretch:g} times as long here, as in the study.")
        job = replace(job, fleet=tuple(replace(one, speed_factor=1 / stretch) for one in job.fleet))
    mapped = place_job(Geocoder(source.roads, cache).job(job, region.roads), {None: region})
    rules = read_rules(scenario.choice.rules)
    paths = STRATEGIES[int(key) if kind == "plans" else 1].paths
    replay = mapped.replay(mapped.problem(rules=rules), plan, paths=paths)
    settings: dict[str, Any] = scenario.conditions | {
        "pattern": _pattern_name(scenario, folder),
        "rules": str(scenario.choice.rules),
    }
    conditions = resolved(Conditions(speeds=source.speeds, **settings), mapped.region)
    outcome = Outcome(mapped, conditions, rules, replay, planned=plan)
    return outcome, folder.write(outcome)


def _origin(document: Document, study: Study, regions: list[str]) -> tuple[RegionSource, Scenario]:
    scenarios = {scenario.variant.name: scenario for scenario in study.scenarios}
    scenario = scenarios[document.get("variant") or document["pattern"]]
    return study.regions[regions.index(document["region"])], scenario


def _drawn_job(document: Document, source: str) -> Job:
    sites = tuple(
        Site(
            id=str(number or "depot"),
            kind="delivery" if number else "depot",
            node=stop["node"],
            window=(stop["window_start"], stop["window_end"]),
            service=stop["service"],
            demand=(float(stop["demand"]),),
        )
        for number, stop in enumerate(document["stops"])
    )
    stops = Stops(source, sites, tuple(f"{source}, stop {site.id}" for site in sites))
    return Job(stops, tuple(replace(one, capacity=(float(document["capacity"]),)) for one in default_fleet(stops)))


def _renamed(plan: Plan, job: Job, sites: int) -> Plan:
    """A study's plans name stops by their positions."""
    names = dict(zip(range(sites), job.stops.ids, strict=True))
    routes = (
        replace(
            route,
            stops=tuple(names[int(stop)] for stop in route.stops),
            timeline=tuple(replace(spell, stop=names[int(spell.stop or 0)]) for spell in route.timeline),
        )
        for route in plan.routes
    )
    return Plan(tuple(routes), plan.cost)


def _pattern_name(scenario: Scenario, folder: PlanFolder) -> str | None:
    """Any but a shipped pattern is written beside the plan, so that the plan can be replayed."""
    pattern = scenario.pattern
    if pattern is None or (pattern.name in THESIS_PATTERNS and pattern == read_pattern(pattern.name)):
        return pattern.name if pattern else None
    return str(folder.outputs.write_text(PATTERN, pattern_text(pattern)))
