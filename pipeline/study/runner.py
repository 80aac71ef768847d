"""Running a study: region by region and variant by variant, so that a worker holds one map and one set of speeds."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...data.errors import raise_all, warn
from ...experiments.instances import Instance
from ...experiments.strategies import OWN_ROUTES, STRATEGIES
from ...routing.hours.rules import read_rules
from ...routing.plan import plan_from_document
from ..pages.examples import typical_instance
from ..pages.findings import Example, Findings, RegionDetail, Tables, Variant
from ..pages.study import REPORT_FILES, write_report
from ..pages.summaries import Summaries
from ..running.cache import Document
from ..running.tasks import Task
from ..running.workers import Workers
from . import cautions, stages
from .cases import Routers, cases_in
from .design import Study, search_for
from .folder import StudyFolder
from .inputs import Area, instance_keys, read_areas
from .own_stops import OwnDay, read_own_days
from .results import Key, tables_of
from .stages import Case
from .wording import settings_in_words


def run_study(study: Study, workers: Workers, out: str | Path | None = None) -> Summaries:
    """With `out`, also write the study's folder."""
    folder = None if out is None else StudyFolder(out, study, REPORT_FILES)
    rules, *_ = [read_rules(scenario.choice.rules) for scenario in study.scenarios]
    run = _Run(study, read_own_days(study), workers, folder)
    raise_all(list(study.too_many(len(study.regions) * len(study.scenarios) * len(instance_keys(study, run.own)))))
    with run.timing("reading"), workers.progress("Reading maps", len(study.regions)) as advance:
        areas = read_areas(study, run.own, workers.cache, advance)
    for note in (notes := cautions.about_inputs(study, areas, run.own)):
        warn(note)
    notes += dict.fromkeys(caution for day in run.own for caution in day.job.stops.cautions)  # the reader has warned
    if not folder:
        return run.summaries(areas, notes)
    folder.expect(run.all_keys(areas))
    with folder.outputs.together():
        summaries = run.summaries(areas, notes)
        with run.timing("reporting"), workers.progress("Writing the report", 1) as advance:
            earlier = folder.keep_earlier()
            folder.write_results(summaries)
            write_report(summaries, folder.outputs)
            advance()
        depart, sizes = study.scenarios[0].choice.depart, [size for size, _ in instance_keys(study, run.own)]
        folder.write_run(
            regions=[area.lead.summary() | {"region": area.name} for area in areas],
            iterations={size: search_for(study, depart, rules, size).iterations for size in sizes},
            seconds=run.seconds,
            task_seconds={name: round(seconds, 3) for name, seconds in workers.seconds.items()},
            computed=dict(workers.computed),
            reused=dict(workers.reused),
            notes=summaries.findings.notes,
        )
    if earlier:
        warn(f"{out} held the results of a different study, or of another version. They are kept in {earlier}.")
    return summaries


@dataclass
class _Run:
    study: Study
    own: list[OwnDay]
    workers: Workers
    folder: StudyFolder | None
    figures: dict[Key, list[Document]] = field(default_factory=dict)  # of each strategy, and then each padding
    alone: dict[Key, list[str]] = field(default_factory=dict)  # the stops that strategy 4 gave their own route
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[stage] = round(time.perf_counter() - started, 3)

    @property
    def sample(self) -> str:
        return "random" if not self.own else "seeds" if self.own[0] is self.own[-1] else "dates"

    def keys(self, area: Area, variant: Variant) -> list[Key]:
        return [
            Key(area.name, variant, size, number, self.own[number - 1].label if self.sample == "dates" else "")
            for size, number in instance_keys(self.study, self.own)
        ]

    def all_keys(self, areas: list[Area]) -> list[Key]:
        return [key for area in areas for one in self.study.scenarios for key in self.keys(area, one.variant)]

    def summaries(self, areas: list[Area], notes: list[str]) -> Summaries:
        study, keys = self.study, self.all_keys(areas)
        tasks = 1 + 2 * (len(STRATEGIES) + len(study.padding))  # the instance, and each plan and its replay
        with self.timing("comparing"), self.workers.progress("Comparing", tasks * len(keys)) as advance:
            details = {area.name: self._compare(area, advance) for area in areas}
        findings = Findings(
            self._tables(keys, study.days),
            details.__getitem__,
            [scenario.variant for scenario in study.scenarios],
            [area.name for area in areas if not area.source.pooled],
            settings_in_words(study, sorted({key.customers for key in keys})),
            title=study.title,
            sample=self.sample,
            rates=study.rates,
            currency=study.currency or "",
            late_after_min=study.late_after_min,
        )
        summaries = Summaries(findings)
        alone = [words for key in keys for words in self.alone[key]]
        summaries.findings = replace(findings, notes=[*notes, *cautions.about_results(summaries, alone)])
        return summaries

    def _tables(self, keys: list[Key], days: int = 0) -> Tables:
        return tables_of({key: self.figures[key] for key in keys}, self.study.padding, days, self.study.rates)

    def _compare(self, area: Area, advance: Callable[[], None]) -> RegionDetail:
        """All of a region's instances in all variants. Returns what the report's maps show of it."""
        detail = None
        with Routers(self.workers) as routers:
            for scenario in self.study.scenarios:
                region, cases = cases_in(self.study, area, scenario, self.own, self.workers, routers)
                keys = self.keys(area, scenario.variant)
                self._compare_cases(cases, keys, advance)
                detail = detail or RegionDetail(region.roads, region.speeds, self._example(cases, keys))
                routers.drop_speeds()
        assert detail
        return detail

    def _compare_cases(self, cases: list[Case], keys: list[Key], advance: Callable[[], None]) -> None:
        def job(case: Case) -> list[Task]:
            plans = stages.plan_tasks(case, self.study.padding)
            return [case.instance, *plans, *stages.measure_tasks(case, plans)]

        def keep(number: int, results: list[Any]) -> None:
            key, (instance, plans, figures) = keys[number], _parts(results)
            self.figures[key] = figures
            self.alone[key] = [self._alone(key, instance, entry) for entry in plans[3].get(OWN_ROUTES, ())]
            if self.folder:
                self.folder.write_instance(key, instance, plans)

        self.workers.run(map(job, cases), keep, advance)

    def _alone(self, key: Key, instance: Instance, entry: Document) -> str:
        stop = f"'{instance.labels[entry['stop']]}'" if instance.labels else f"stop {entry['stop']}"
        day = {"random": f" of instance {key.instance} ({key.customers} customers)", "dates": f" on {key.date}"}
        where = f" in {key.region}" * (len(self.study.regions) > 1)
        return f"{stop}{day.get(self.sample, '')}{where} [{key.variant.name}: {entry['reason']}]"

    def _example(self, cases: list[Case], keys: list[Key]) -> Example:
        chosen = typical_instance(self._tables(keys).results)
        case = cases[[(key.customers, key.instance) for key in keys].index(chosen)]
        tasks, results = stages.plan_tasks(case), list[Any]()
        reach = Task(stages.reaching, case.router, int(case.nodes[0]))
        job = [case.instance, *tasks, *stages.replay_tasks(case, tasks), reach]
        reused = self.workers.reused.copy()  # reading back this run's own plans saves no work
        self.workers.run([job], lambda _, found: results.extend(found), lambda: None)
        self.workers.reused = reused
        instance, plans, replays = _parts(results[:-1])
        return Example(
            keys[0].variant.name,
            *chosen,
            stops=instance.sites,
            nodes=instance.nodes.tolist(),
            plans={number: plan_from_document(plan, "a plan") for number, plan in zip(STRATEGIES, plans, strict=True)},
            replays=dict(zip(STRATEGIES, replays, strict=True)),
            labels=instance.labels,
            reach=results[-1],
        )


def _parts(results: list[Any]) -> tuple[Instance, list[Document], list[Any]]:
    """A job's instance, its plans, and what came of each."""
    count = len(results) // 2
    return results[0], results[1 : count + 1], results[count + 1 :]
