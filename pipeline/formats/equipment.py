"""The columns of a fleet that set its vehicles apart: size, costs and the driver's break."""

import math
import re
from typing import Any

from ...data.clock import HOUR
from ...data.tables.dates import Calendar
from ...data.tables.table import Table
from ...network.vehicles import HEAVY_T, Vehicle, vehicle_named
from ...routing.problem import ANY_TIME, Break, Rates
from .columns import PROFILES
from .rows import choices, is_own, rates
from .windows import windows

# Each with the field that it fills, and a value beyond which its unit must be wrong.
SIZES = {
    "gross_weight_t": ("weight_t", 200),
    "height_m": ("height_m", 10),
    "width_m": ("width_m", 10),
    "length_m": ("length_m", 100),
    "top_kmh": ("top_kmh", 300),
}
USUAL_COST_PER_H = 30.0  # against a fixed cost in money, where the fleet states no rates


def profiles(table: Table, usual: str) -> list[Vehicle | None]:
    """None for a row that says nothing of its roads. One that gives only sizes is the `usual` profile, or a truck."""
    names = choices(table, "profile", *PROFILES)
    sizes = {field: table.numbers(column, least=0, most=most).tolist() for column, (field, most) in SIZES.items()}
    found: list[Vehicle | None] = []
    for position, name in enumerate(names):
        given = {field: values[position] for field, values in sizes.items() if values[position] > 0}
        base = vehicle_named(name or ("truck" if given.get("weight_t", 0) > HEAVY_T else usual))
        found.append(base._replace(**given) if given or name else None)
    return found


def costs(table: Table) -> dict[str, list[Any]]:
    """Each row's `rates` and `fixed_cost`: in money if the fleet has any, else in seconds of duty."""
    in_hours = table.reading("fixed_cost").unit or (
        is_own(table, "fixed_cost") and not any(re.search(r"[^\d.,\s-]", cell) for cell in table.texts("fixed_cost"))
    )
    fixed = table.numbers("fixed_cost", default=0, least=0, most=1e9).tolist()
    per_second, per_metre = (rates(table, column, default=math.nan) for column in ("cost_per_h", "cost_per_km"))
    unpriced = [math.isnan(one) and math.isnan(other) for one, other in zip(per_second, per_metre, strict=True)]
    if all(unpriced) and (in_hours or not any(fixed)):
        return {"fixed_cost": [HOUR * cost for cost in fixed]}
    if all(unpriced):
        header, per_second = table.reading("fixed_cost").header, [USUAL_COST_PER_H / HOUR] * len(table)
        table.caution(
            f"'{header}' is money, and was weighed against {USUAL_COST_PER_H:g} for each hour of duty. "
            "For your own rates, add cost_per_h or cost_per_km"
        )
    elif any(unpriced):
        table.caution("it has no cost_per_h and no cost_per_km, so it drives at no cost", unpriced.index(True))
    pairs = ((0.0 if math.isnan(rate) else rate for rate in pair) for pair in zip(per_second, per_metre, strict=True))
    return {"fixed_cost": fixed, "rates": [Rates(duty=duty, distance=distance) for duty, distance in pairs]}


def breaks(table: Table, calendar: Calendar) -> list[tuple[Break, ...]]:
    """`break_latest` bounds the start of the break; `break_end`, or the end of `break_window`, bounds its end."""
    by_end = "break_latest" not in table
    last = "break_end" if by_end else "break_latest"
    spans = windows(table, calendar, "break", "break_window", "break_earliest", last)
    found: list[tuple[Break, ...]] = []
    for position, (length, given) in enumerate(
        zip(table.durations("break_min", default=-1).tolist(), spans, strict=True)
    ):
        fixed = [(end - start, (start, start)) for start, end in given if by_end and length < 0]
        starts = [(start, max(start, end - length) if by_end else end) for start, end in given] or [ANY_TIME]
        if given and length < 0 and not (fixed and all(math.isfinite(span) for span, _ in fixed)):
            table.complain(position, "its break has a time but no length. Give break_min")
            fixed = []
        own = [Break(length=length, windows=tuple(starts))] if length > 0 else []
        found.append(tuple(own or (Break(length=span, windows=(start,)) for span, start in fixed[:1] if span)))
    return found
