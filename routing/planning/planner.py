"""The planner: place the stops, take the times, solve, drive and repair. A large job goes through that in parts."""

from ..hours.rules import Rules
from ..replay import joined
from ..settings import Conditions, Search
from .engine import Engine
from .job import Job
from .mapped import Regions, place_job
from .outcome import Outcome
from .rounds import plan_in_parts
from .stages import completed, plan_whole, problems_of


def plan_job(
    job: Job, regions: Regions, conditions: Conditions, rules: Rules, search: Search, engine: Engine
) -> Outcome:
    part_size = search.part_size_for(len(job.stops.customers))
    mapped = place_job(job, regions)
    if part_size:
        planned = plan_in_parts(mapped, conditions, rules, search, engine, part_size)
    else:
        planned = plan_whole(mapped, problems_of(mapped, conditions, rules, search, engine), job.start, search, engine)
    as_given = mapped.problem(rules=rules)  # without the buffer, so that late means late
    replay = joined(as_given, completed(planned.replay.plan, mapped, search), planned.replay.driven)
    blind = planned.without_traffic._replace(unserved=planned.without_traffic.unserved + len(mapped.off_road))
    return Outcome(mapped, conditions, rules, replay, search, blind, planned.without_margins)
