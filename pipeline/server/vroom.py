"""VROOM's interface, as vroom-express has it: a problem goes in by `POST /`, and its solution comes back."""

import asyncio
import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from ...data.documents import read_json
from ...data.errors import InputError
from ...routing.hours.rules import read_rules
from ...routing.planning.engine import SEARCHING
from ...routing.tours.solver import solve
from ..formats.plan_folder import vroom_answer
from ..formats.vroom.checks import matrices_of
from ..formats.vroom.problem import is_vroom, vroom_job
from ..formats.vroom.solution import vroom_solution
from ..planning import plan_files
from .crew import Answer, Crew, Errand, Signals
from .limits import MAX_COORDINATES, MAX_SECONDS, require_within
from .setup import Setup

PROBLEM = Path("problem")
SCREENED_BYTES = 10e6  # a problem up to this size is refused before it queues
OPTIONS = {"g": (bool,), "l": (int, float), "t": (int,), "x": (int,), "c": (bool,)}
JSON_BODY = {"requestBody": {"required": True, "content": {"application/json": {"schema": {"type": "object"}}}}}

router = APIRouter(tags=["VROOM"])


@router.get("/health")
async def health() -> Response:
    """Status 200, with no body."""
    return Response()


@router.post("/", openapi_extra=JSON_BODY)
async def solve_problem(request: Request) -> Response:
    """A problem in VROOM's JSON. Its `options` may have `g` (geometry), `l` (seconds at most), `t` and `x`."""
    crew: Crew = request.app.state.searches
    crew.require_room()
    errand = Errand()
    with (errand.folder / PROBLEM).open("wb") as file:
        async for chunk in request.stream():
            file.write(chunk)
        size = file.tell()
    if size <= SCREENED_BYTES:
        await run_in_threadpool(_screened, errand.folder / PROBLEM)
    answer = asyncio.wrap_future(crew.start(errand, _solved))
    gone = asyncio.ensure_future(request.receive())  # after the body, only a disconnection can come
    await asyncio.wait([answer, gone], return_when=asyncio.FIRST_COMPLETED)  # type: ignore[type-var]
    gone.cancel()
    if not answer.done():
        errand.end(keep=False)
        answer.cancel()
        return Response(status_code=499)
    return Response(
        json.dumps({key: value for key, value in answer.result().items() if key != "warnings" or value}),
        media_type="application/json",
    )


def _screened(path: Path) -> tuple[dict[str, Any], Mapping[str, Any]]:
    """The problem and, apart, its options."""
    try:
        document = read_json(path)
    except InputError as error:
        raise InputError(str(error).replace(str(path), path.name)) from None
    if not is_vroom(document):
        raise InputError("A problem needs 'vehicles', and 'jobs' or 'shipments'.")
    sizes = {key: len(value) for key, value in document.items() if isinstance(value, list)}
    require_within(sizes.get("jobs", 0) + 2 * sizes.get("shipments", 0), MAX_COORDINATES, "jobs")
    require_within(sizes.get("vehicles", 0), MAX_COORDINATES, "vehicles")
    options = document.pop("options", None) or {}
    if not isinstance(options, dict):
        raise InputError("'options' must be an object.")
    for name, value in options.items():
        if type(value) not in OPTIONS.get(name, ()) or not value >= 0 or (name == "c" and value):
            raise InputError(f"options: '{name}' cannot be honoured as {json.dumps(value)}. There are g, l, t and x.")
    require_within(options.get("l", 0), MAX_SECONDS, "seconds of search")
    return document, options


def _solved(setup: Setup, signals: Signals) -> Answer:
    document, options = _screened(PROBLEM)
    stage = partial(signals.stage, most_seconds=options.get("l", MAX_SECONDS))
    if matrices_of(document):
        job = vroom_job(document, PROBLEM.name)
        with stage(SEARCHING):
            plan = solve(job.matrix_problem(rules=read_rules(setup.conditions.rules)), stop=signals.stop)
        return vroom_solution(job, plan)
    PROBLEM.write_text(json.dumps(document), encoding="utf-8")
    outcome, _ = plan_files(setup.roads, PROBLEM, None, **setup.plan_flags(), stage=stage, stop=signals.stop)
    solution = vroom_answer(outcome)
    for route in solution["routes"] if not options.get("g") else ():
        route.pop("geometry", None)
    return solution
