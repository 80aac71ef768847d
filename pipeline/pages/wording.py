"""The finding in plain words. It claims a difference only where the paired confidence interval supports one.

It always sets strategy 4 against padding and against strategy 1: picking the best of three afterwards would flatter it.
"""

from typing import Any, NamedTuple

import pandas as pd

from ...experiments.padding import PRICES, PaddingMatch, direction
from .advice import advice
from .grounds import Grounds, count, sureness
from .phrases import NOTHING, counted, interval, listed, number, percent
from .summaries import PER, Summaries
from .tables import Cell, Rows, padded_by

MOST_NAMED = 6
UNITS = {"routes": "vehicles", "duty_h": "driver hours"}
AWARE = "planning with traffic"
CLOSE = 0.03  # of the driver hours: a wider interval is no ground for calling two ways equally good


class Finding(NamedTuple):
    headline: str
    found: str
    sure: str
    key_figures: Rows  # late arrivals, vehicles, driver hours and cost
    advice: str
    paragraphs: list[str]  # in more detail
    per: str  # what the figures are per


def finding(summaries: Summaries) -> Finding:
    grounds = Grounds.of_lead(summaries)
    sure, figures, elsewhere = _how_sure(summaries), _key_figures(grounds), _elsewhere(summaries)
    if grounds.table["verdict"].isin(["same", "reference"]).all():
        nothing = f"Under the {summaries.lead[1].title}, there is nothing to gain from planning around traffic."
        headline = "All four ways of planning give the same result here"
        found = "They need the same vehicles, hours and distance."
        return Finding(headline, found, sure, figures, nothing, elsewhere, grounds.per)
    headline, paragraphs = _against_ignoring(grounds), [_cost_of_ignoring(grounds), _gain(grounds)]
    if grounds.match:
        found = (
            f"{_padding_in_full(grounds, grounds.match)} Against ignoring traffic, {headline[0].lower()}{headline[1:]}."
        )
        headline = _against_padding(grounds, grounds.match)
    else:
        found = paragraphs.pop()
    return Finding(
        headline,
        found,
        sure,
        figures,
        advice(grounds, summaries.findings.rates),
        [*paragraphs, *elsewhere],
        grounds.per,
    )


def _against_padding(grounds: Grounds, match: PaddingMatch) -> str:
    if not match.reached:
        return f"No padding of travel times up to {padded_by(match.factors[-1])} is as punctual as {AWARE}"
    if match.factor == 1:
        return f"Here, plans for empty roads are as punctual as {AWARE}, without any padding"
    padding = f"padding travel times by {'about ' * bool(match.between)}{padded_by(match.factor)}"
    clear = [_more(match.of(measure), measure) for measure in PRICES if direction(match.of(measure))]
    hours = match.of("duty_h")
    if match.verdict == "level" and max(hours.difference_high, -hours.difference_low) > CLOSE * hours.value:
        return f"This study is too small to tell whether {padding} costs more than {AWARE}"
    if match.verdict == "level":
        return f"As far as this study can tell, {padding} is as good as {AWARE}"
    if match.verdict == "cheaper":
        return f"{padding.capitalize()} is as good as {AWARE}: as punctual, with {listed(clear)} {grounds.per}"
    needs = listed(clear, "but" if match.verdict == "mixed" else "and")
    return f"To be as punctual as {AWARE}, padding travel times needs {needs} {grounds.per}"


def _more(row: Any, measure: str) -> str:
    amount = count(abs(row.difference))
    unit = UNITS[measure].removesuffix("s" if amount == "1" else "")
    return f"{amount} {'more' if row.difference > 0 else 'fewer'} {unit}"


def _padding_in_full(grounds: Grounds, match: PaddingMatch) -> str:
    def price(measure: str) -> str:
        row, unit = match.of(measure), UNITS[measure]
        if direction(row):
            return _more(row, measure) + sureness(row)
        return f"the same {unit}" if row.verdict == "same" else f"no clear change in {unit}{sureness(row, signed=True)}"

    padded, aware = (count(one.of("late_arrivals").value) for one in (match, grounds))
    late = f"{padded} late arrivals {grounds.per} against {aware}"
    prices, added = listed([price(measure) for measure in PRICES]), padded_by(match.factor)
    if not match.reached:
        best = f"{added} on every drive" if match.factor > 1 else "none at all"
        return f"The most punctual padding, {best}, leaves {late}, with {prices}."
    if match.factor == 1:
        return f"Without padding there are {late}, with {prices}."
    late_rows = match.table.loc["late_arrivals"]
    unclear = late_rows.index[(late_rows["verdict"] == "noise") & (late_rows.index < match.factor)]
    if len(unclear) and not match.between:
        prices += f"; but {padded_by(unclear[0])} is not clearly less punctual"
    if match.between:
        tried = listed([padded_by(factor) for factor in match.between])
        return f"Padding gets there at about {added} on every drive (between the {tried} tried), with {prices}."
    return f"The least padding tried that gets there adds {added} to every drive. It has {late}, with {prices}."


def _against_ignoring(grounds: Grounds) -> str:
    duty, late = grounds.of("duty_h"), grounds.of("late_arrivals")
    amount = f"{number(abs(duty.difference))} driver hours {grounds.per}"
    on_duty = {-1: f"saves {amount}", 1: f"costs {amount}", 0: ""}[direction(duty)]
    share = "every late arrival" if late.value < NOTHING else f"{percent(-late.change)} of late arrivals"
    on_time = {-1: f"prevents {share}", 1: "brings more late arrivals", 0: ""}[direction(late)]
    if on_duty and on_time:
        claim = f"{on_duty} {'and' if direction(duty) == direction(late) else 'but'} {on_time}"
    elif on_time:
        claim = f"{on_time}, with no clear change in driver hours"
    else:
        claim = on_duty or "makes no clear difference to driver hours or late arrivals here"
    return f"{AWARE.capitalize()} {claim}"


def _how_sure(summaries: Summaries) -> str:
    group, variant = summaries.lead
    sizes, instances = summaries.sizes(group, variant), summaries.count(group, variant)
    sample = summaries.findings.sample
    size = f"{sizes[0]:,} to {sizes[-1]:,}" if sizes[3:] else listed([f"{size:,}" for size in sizes], "or")
    where = listed([summaries.names[one] for one in group.regions]) if len(group.regions) <= MOST_NAMED else group.name
    whose = "random customer" if sample == "random" else "customer"
    sentences = [
        f"This is a simulation of {summaries.instances(instances)} with {size} {whose}{'s' * (size != '1')} in {where}."
    ]
    if summaries.random_days:
        sentences.append(
            f"Each plan was driven {counted(summaries.random_days, 'time')}, with delays that it could not foresee."
        )
    else:
        sentences.append(
            "Plans were driven in exactly the traffic that strategies 3 and 4 were told of, which flatters those two; "
            "--days adds days that differ."
        )
    if instances == 1 and summaries.random_days < 2:
        sentences.append("A single day has no confidence intervals: a small gap may be chance.")
    elif sample == "seeds" or instances == 1:
        sentences.append("The intervals hold for these customers alone: confirm them on other days.")
    else:
        sentences.append("The intervals allow for chance, not for errors in the traffic.")
    return " ".join(sentences)


def _key_figures(grounds: Grounds) -> Rows:
    def cells(table: pd.DataFrame, key: float) -> list[Cell]:
        late, routes, duty, cost = (table["value"][name, key] for name in ("late_arrivals", "routes", "duty_h", "cost"))
        on_time = f"{percent(1 - late / grounds.stops)} on time"
        return [Cell(count(late), on_time), Cell(count(routes)), Cell(number(duty)), Cell(grounds.money(cost))]

    rows = [("Ignoring traffic (strategy 1)", cells(grounds.table, 1))]
    if (match := grounds.match) and match.factor > 1:
        name = f"Padding by {'about ' * bool(match.between)}{padded_by(match.factor)}"
        rows.append((name, cells(match.best, match.factor)))
    return [*rows, (f"{AWARE.capitalize()} (strategy 4)", cells(grounds.table, 4))]


def _cost_of_ignoring(grounds: Grounds) -> str:
    extra, worst = grounds.of("extra_duty_h", 1).value, _length_of(grounds.of("max_late_h", 1).value)
    overrun = (
        f"{number(extra)} hours longer than planned {grounds.per}" if extra > NOTHING else "no longer than planned"
    )
    late = count(grounds.of("late_arrivals", 1).value)
    lateness = {"0": "no delivery is late", "1": f"one delivery is late, by up to {worst}"}.get(
        late, f"{late} deliveries are late, the worst by {worst}"
    )
    return f"When the plan ignores traffic, drivers work {overrun}, and {lateness}."


def _gain(grounds: Grounds) -> str:
    late, routes, duty = (grounds.of(measure) for measure in ("late_arrivals", "routes", "duty_h"))
    sentences = [f"Planning with the time of day and with detours {_duty_effect(duty, grounds.per)}."]
    if duty.verdict != "same":
        driving, waiting = (number(grounds.of(measure).difference, signed=True) for measure in ("drive_h", "wait_h"))
        sentences.append(f"Driving changes by {driving} hours, and waiting by {waiting}.")
    if late.verdict != "same":
        noise = ", which is within noise" * (late.verdict == "noise")
        sentences.append(f"Late arrivals go from {count(late.value - late.difference)} to {count(late.value)}{noise}.")
    if direction(late) < 0 <= direction(duty):
        sentences.append("Driver hours put no price on lateness, which flatters the plan that ignores traffic.")
    if direction(routes):
        sentences.append(f"It takes {_more(routes, 'routes')} {grounds.per}.")
    else:
        sentences.append(
            f"The number of vehicles {'is the same' if routes.verdict == 'same' else 'shows no clear change'}."
        )
    return " ".join(sentences)


def _duty_effect(duty: Any, per: str) -> str:
    if duty.verdict == "same":
        return "leaves driver hours unchanged"
    if duty.verdict == "noise":
        change = f"{number(duty.difference, signed=True)} {per}"
        return f"changes driver hours by {change}, which could be chance{sureness(duty, signed=True)}"
    amount = f"{number(abs(duty.difference))} hours {per}{sureness(duty)}"
    return f"{'saves' if duty.difference < 0 else 'costs'} {amount}, or {percent(abs(duty.change))} of all duty"


def _elsewhere(summaries: Summaries) -> list[str]:
    """How far the finding carries over to the other regions and variants."""
    group, variant = summaries.lead
    regions = [summaries.table(one, variant) for one in summaries.groups if len(one.regions) == 1]
    variants = [summaries.table(group, one) for one in summaries.variants]
    sentences = [_range(tables, noun) for tables, noun in ((regions, "region"), (variants, "variant")) if tables[1:]]
    if variants[1:]:
        sentences.insert(0, f"These figures are for the {variant.title}.")
    return [" ".join(sentences)] if sentences else []


def _range(tables: list[pd.DataFrame], noun: str) -> str:
    duty = pd.DataFrame([table.loc["duty_h", 4] for table in tables])
    span = interval(-duty["difference"].max(), -duty["difference"].min())
    saving = f"runs from {span}" if span else f"is {number(-duty['difference'].mean())}"
    sentence = f"Across {counted(len(duty), noun)}, the saving {saving} hours {PER}"
    if (duty["instances"] < 2).all():
        return sentence + "."
    clear = int((duty["verdict"] == "lower").sum())
    share = {0: "none", len(duty): "all"}.get(clear, str(clear))
    return f"{sentence}, and is clear of noise in {share} of them."


def _length_of(hours: float) -> str:
    if hours >= 2:
        return f"{number(hours)} hours"
    return "under a minute" if hours < 1 / 60 else counted(round(60 * hours), "minute")
