"""Decides, from a problem, what its search needs and how it proceeds."""

import math

import numpy as np

from ....data.jit.kernel import Floats, Ids
from ...legs import STATIC
from ...problem import Problem
from ..flatten import longest_tour
from ..links import lengths, links_of, nearest_first
from ..model import Model
from ..pricing import workspace_for
from .context import CANDIDATE, Context, Needs, Odds
from .rng import seeded_rng
from .solution import LOAD, slots_for

NEIGHBOURS = 200
MOST_TRIALS = 32  # of insertions for one stop, where an estimate cannot tell whether they work
MANY_STOPS = 200  # beyond which a stop tries the routes of its neighbours first
USUAL_ODDS = Odds(removed=10.0, retype=0.1, dissolve=0.0, open=0.0)
MIXED_ODDS = Odds(removed=10.0, retype=0.1, dissolve=0.02, open=0.05)  # where vehicles differ in costs or in stops


def context_for(problem: Problem, model: Model, seed: int) -> Context:
    links, count, needs = links_of(model), model.stop_count, _needs(problem, model)
    apart = lengths(model, links)
    apart = apart + apart.T
    np.fill_diagonal(apart, -1)
    positions, worth = longest_tour(problem), _worth(problem, model)
    mixed = len(problem.fleet) > 1 and (model.timetable.terms is not None or not model.cargo.skilled.all())
    return Context(
        model,
        needs,
        MIXED_ODDS if mixed else USUAL_ODDS,
        np.arange(count, dtype=np.int64),
        links,
        nearest_first(apart[:count, :count], NEIGHBOURS),
        _orders(problem, model, apart[:count, model.timetable.vehicles["start"]].min(axis=1)),
        worth,
        np.zeros(count),
        np.zeros(count, np.int64),
        seeded_rng(seed),
        np.zeros(MOST_TRIALS if needs.trials else 1, CANDIDATE),
        np.zeros(slots_for(model), bool),
        np.zeros(positions, np.int64),
        np.zeros((positions, problem.dimensions), LOAD),
        workspace_for(positions),
    )


def by_request(model: Model, values: Ids) -> Ids:
    """Each stop's value, plus that of its partner."""
    partners = model.timetable.nodes["partner"][: model.stop_count]
    return values + np.where(partners >= 0, values[partners], 0)


def priorities(problem: Problem, model: Model) -> Ids:
    return by_request(model, np.array([stop.priority for stop in problem.stops], np.int64))


def _worth(problem: Problem, model: Model) -> Ids:
    priority = np.array([stop.priority for stop in problem.stops], np.int64)
    promised = np.array([stop.assigned is not None or stop.id in problem.carriers for stop in problem.stops])
    return by_request(model, (priority * (model.stop_count + 1) + 1) * (promised.sum() + 1) + promised)


def _needs(problem: Problem, model: Model) -> Needs:
    legs, nodes, vehicles, terms = model.timetable
    starts, ruled, traffic = nodes[vehicles["start"]], problem.rules.binds, legs.kind != STATIC
    capped, breaks = bool(vehicles["capped"].any()), bool(vehicles["breaks"].any())
    # Then a summary holds only for the windows that one schedule uses.
    chooses = terms is not None and (terms.soft or any(stop.windows for stop in problem.stops))
    summaries = model.least_duty or capped or ruled or (traffic and bool(vehicles["priced"].any()))
    freezing = summaries and (traffic or chooses) and bool((starts["closes"] > starts["opens"]).any())
    fetches = bool(vehicles["underway"].any() or nodes["fetch"].any())
    trials = ruled or breaks or fetches or (capped and (traffic or chooses))
    pricing = freezing or ruled or breaks or (chooses and summaries) or (terms is not None and capped and traffic)
    return Needs(summaries, freezing, trials, pricing, model.timed and model.stop_count > MANY_STOPS, ruled)


def _orders(problem: Problem, model: Model, from_depot: Floats) -> Floats:
    """An order is listed as often as it should be drawn. Equal keys keep a random order."""
    count = model.stop_count
    stops = model.timetable.nodes[:count]
    size = (model.cargo.brought + np.maximum(model.cargo.change, 0))[:count]
    size = (size / np.maximum(size.max(axis=0), 1e-9)).sum(axis=1)
    orders = 4 * [np.zeros(count)] + 4 * [-size] + 2 * [-from_depot] + [from_depot]
    if (stops["closes"] < math.inf).any():
        orders += 2 * [stops["closes"] - stops["opens"]] + [stops["opens"], -stops["closes"]]
    if not model.cargo.skilled.all():
        orders += 3 * [model.cargo.skilled.sum(axis=0)]
    priority = priorities(problem, model)
    if np.ptp(priority):
        ranks = [np.unique(order, return_inverse=True)[1] / count for order in orders]
        orders += [rank - priority for rank in ranks]
    return np.array(orders, float)
