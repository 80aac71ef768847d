"""From an address to a position, and how sure that is. Whatever is in doubt is said, never settled in silence."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...data.jit.kernel import Floats, Ids
from .gazetteer import Gazetteer
from .parsing import SLIP, Line, Reading, number_key
from .towns import NEAR_M, NEIGHBOUR_M, Fit, Towns
from .words import KINDS, Spellings, keys_of, names_in, short_keys, words_of

SAME_HOUSE_M = 50.0
SAME_STREET_M = 400.0  # the widest gap within one street
MOST_LISTED = 5
TOWN_COSTS = np.array([0.0, 0.2, 2.0, 8.0])  # by `Fit`, in the unit of a reading's cost
POSTCODE_COSTS = np.array([0.0, 0.2, 0.8, 2.5])
NO_HOUSE = 0.7
AS_LIKELY = 0.45  # costs that differ by less do not decide


class Match(NamedTuple):
    quality: str  # house, street, ambiguous or none
    lon: float = np.nan
    lat: float = np.nan
    remark: str = ""


class Street(NamedTuple):
    """All streets of one name."""

    spots: Ids
    piece: Ids  # of each spot; a piece is one connected street
    houses: dict[str, list[int]]  # spots, by number


class Candidate(NamedTuple):
    cost: float
    spots: Ids  # one house, or the points and houses of one street
    is_house: bool
    reading: Reading
    town_fits: tuple[int, ...]
    postcode_fit: int | None

    @property
    def rank(self) -> float:
        return self.cost + NO_HOUSE * (not self.is_house)


class AddressBook:
    """Prepared once for a map, it finds any number of addresses."""

    def __init__(self, gazetteer: Gazetteer) -> None:
        self._gazetteer, self._towns = gazetteer, Towns(gazetteer)
        order = np.argsort(gazetteer.street, kind="stable")
        streets, first = np.unique(gazetteer.street[order], return_index=True)
        self._own_spots = dict(zip(streets.tolist(), np.split(order, first[1:]), strict=False))
        names = [(words_of(name), street) for street in self._own_spots for name in names_in(gazetteer.texts[street])]
        names = [
            (words, street) for words, street in names if not KINDS.issuperset(words) and not "".join(words).isdigit()
        ]
        self._names = Spellings((key, street) for words, street in names for key in keys_of(words))
        self._short_names = Spellings((key, street) for words, street in names for key in short_keys(words))
        self._street = lru_cache(maxsize=5_000)(self._whole_street)

    def find(self, address: str) -> Match:
        if not self._own_spots:
            return Match("none", remark="the map has no addresses and no street names")
        line, candidates = Line(address, self._towns), list[Candidate]()
        for most_slips in 0, 2:
            readings = list(line.readings(self._names, self._short_names, lambda s: self._street(s).houses, most_slips))
            least = min((reading.cost for reading in readings), default=0.0)
            likely = dict.fromkeys(reading for reading in readings if reading.cost <= least + SLIP)
            candidates = sorted((one for r in likely for one in self._candidates(r)), key=lambda one: one.rank)
            if candidates and candidates[0].rank < SLIP:
                break
        if not candidates:
            return Match("none", remark=f"the map has no street like that of '{address}'")
        return self._judged(candidates)

    def _whole_street(self, street: int) -> Street:
        """With the houses beside it that go by another of its names."""
        gazetteer, points, own = self._gazetteer, self._towns.points, self._own_spots[street]
        others = {other for name in names_in(gazetteer.texts[street]) for other in self._names.find(words_of(name))}
        spots = np.concatenate([own, *(self._own_spots[other] for other in sorted(others - {street}))])
        spots = spots[KDTree(points[own]).query(points[spots])[0] <= NEIGHBOUR_M]
        houses = defaultdict(list)
        for spot in spots[gazetteer.number[spots] > 0].tolist():
            for number in _numbers_in(gazetteer.texts[gazetteer.number[spot]]):
                houses[number].append(spot)
        return Street(spots, _pieces(points[spots]), dict(houses))

    def _candidates(self, reading: Reading) -> list[Candidate]:
        spots, piece, houses = self._street(reading.street)
        town_fits = [self._towns.town_fit(spots, towns) for towns in reading.towns]
        postcode_fit = self._towns.postcode_fit(spots, reading.postcode) if reading.postcode else None
        costs = reading.cost + sum((TOWN_COSTS[fit] for fit in town_fits), np.zeros(len(spots)))
        costs += 0 if postcode_fit is None else POSTCODE_COSTS[postcode_fit]

        def candidate(members: Ids, is_house: bool) -> Candidate:
            best = members[costs[members].argmin()]
            fits = tuple(int(fit[best]) for fit in town_fits), None if postcode_fit is None else int(postcode_fit[best])
            return Candidate(float(costs[best]), spots[members], is_house, reading, *fits)

        numbered = np.flatnonzero(np.isin(spots, houses.get(reading.number, [])))
        fitting = costs <= costs.min() + SLIP
        pieces = sorted((np.flatnonzero(fitting & (piece == k)) for k in set(piece[fitting])), key=len, reverse=True)
        return [*(candidate(one, True) for one in numbered[:, None]), *(candidate(one, False) for one in pieces)]

    def _judged(self, candidates: list[Candidate]) -> Match:
        best = candidates[0]
        if best.is_house:  # a house may be on the map several times: as a building, and for each shop in it
            twins = [one for one in candidates if one.is_house and one.cost <= best.cost + 1e-9]
            best = twins[_middle(self._towns.points[[one.spots[0] for one in twins]])]
        reading, label = best.reading, self._label(best)
        best_town, worst_town = min(best.town_fits, default=Fit.NEAR), max(best.town_fits, default=Fit.TAGGED)
        confirmed = best_town < Fit.NEAR or best.postcode_fit in (Fit.TAGGED, Fit.INSIDE)
        foreign = bool(reading.after) and best_town >= Fit.NEAR and best.postcode_fit != Fit.TAGGED
        misspelt = reading.slips + reading.shortened > 1 or bool(reading.beside)
        if misspelt and not best.is_house:
            return Match("none", remark=f"the map has no such street; the most similar is {label}")
        if best_town == Fit.ELSEWHERE and not confirmed:
            return Match("none", remark=f"the map has no such street in that town; it has {label}")
        if foreign and self._gazetteer.town[best.spots].any():
            return Match("none", remark=f"the map has no place '{reading.after}'; it has {label}")
        other_postcode = best.postcode_fit == Fit.ELSEWHERE
        doubts = {
            "the street's name differs": misspelt,
            f"the map has no place '{reading.after}'": foreign,
            "the town may be another": worst_town == Fit.ELSEWHERE or (worst_town == Fit.NEAR and not confirmed),
            "the postcode differs": other_postcode and (not confirmed or reading.postcode in self._towns.postcodes),
        }
        lon, lat, how = self._position(best)
        rivals = self._rivals(best, candidates)
        if rivals or any(doubts.values()):
            listed = [label, *rivals[: MOST_LISTED - 1]]
            more = f" (and {len(rivals) + 1 - MOST_LISTED} more)" * (len(rivals) >= MOST_LISTED)
            causes = "".join(f"; {cause}" for cause, holds in doubts.items() if holds)
            return Match("ambiguous", lon, lat, f"taken as {'; or else '.join(listed)}{more}{causes}")
        remarks = [f"read as {label}" * bool(reading.slips or reading.shortened or other_postcode), how]
        return Match("house" if best.is_house else "street", lon, lat, "; ".join(filter(None, remarks)))

    def _rivals(self, best: Candidate, candidates: list[Candidate]) -> list[str]:
        """Other places that fit as well. A namesake street in another town does, as maps lack many house numbers."""
        points, town = self._towns.points, self._town_of(best)
        taken, labels = points[best.spots], []
        for other in candidates:
            if other.cost <= best.cost + AS_LIKELY:
                metres = KDTree(taken).query(points[other.spots])[0].min()
                if best.is_house and not other.is_house:
                    tied = other.cost <= best.cost + 1e-9 and best.postcode_fit != Fit.TAGGED
                    differs = tied and metres > NEAR_M and self._town_of(other) != town
                elif best.is_house or self._shares_name(best, other):
                    differs = metres > (SAME_HOUSE_M if best.is_house else SAME_STREET_M)
                else:
                    differs = metres > 0
                if differs:
                    taken = np.concatenate([taken, points[other.spots]])
                    lon, lat, _ = self._position(other)
                    labels.append(f"{self._label(other)} ({lat:.5f}, {lon:.5f})")
        return labels

    def _shares_name(self, one: Candidate, other: Candidate) -> bool:
        names = names_in(self._gazetteer.texts[one.reading.street])
        return any(other.reading.street in self._names.find(words_of(name)) for name in names)

    def _position(self, candidate: Candidate) -> tuple[float, float, str]:
        """With no such house: between its neighbours in number, or else midway along the street."""
        gazetteer, spots, number = self._gazetteer, candidate.spots, candidate.reading.number
        wanted, how = _leading_number(number), f"the map has no number {number}: placed " if number else "placed "
        if candidate.is_house:
            return float(gazetteer.lon[spots[0]]), float(gazetteer.lat[spots[0]]), ""
        known = {_leading_number(gazetteer.texts[gazetteer.number[spot]]): spot for spot in spots.tolist()}
        numbers = sorted(set(known) - {0}) if wanted else []
        if numbers := [one for one in numbers if one % 2 == wanted % 2] or numbers:
            houses = [known[one] for one in numbers]
            lon, lat = (float(np.interp(wanted, numbers, side[houses])) for side in (gazetteer.lon, gazetteer.lat))
            return lon, lat, f"{how}near number {min(numbers, key=lambda one: abs(one - wanted))}"
        middle = spots[_middle(self._towns.points[spots])]
        return float(gazetteer.lon[middle]), float(gazetteer.lat[middle]), f"{how}midway along the street"

    def _town_of(self, candidate: Candidate) -> str:
        return self._towns.name_at(candidate.spots[_middle(self._towns.points[candidate.spots])])

    def _label(self, candidate: Candidate) -> str:
        gazetteer, spot = self._gazetteer, candidate.spots[0]
        texts = (
            (gazetteer.street[spot], gazetteer.number[spot], gazetteer.postcode[spot])
            if candidate.is_house
            else (candidate.reading.street, 0, 0)
        )
        street, number, postcode = (gazetteer.texts[text].partition(";")[0] for text in texts)
        return ", ".join(filter(None, [f"{street} {number}".strip(), f"{postcode} {self._town_of(candidate)}".strip()]))


def _numbers_in(tag: str) -> set[str]:
    """`4;5` is two numbers, and `19-23` is also 19, 21 and 23."""
    numbers = {number_key(part) for part in (tag, tag.rpartition(";")[0], *re.split(r"[;,]", tag))}
    for low, high in (map(int, ends) for ends in re.findall(r"\b(\d{1,5})-(\d{1,5})\b", tag)):
        numbers.update(map(str, range(low, high + 1, 2 - (high - low) % 2) if high - low <= 20 else ()))
    return numbers - {""}


def _leading_number(text: str) -> int:
    digits = re.match(r"\d{1,6}", text)
    return int(digits[0]) if digits else 0


def _middle(points: Floats) -> int:
    return int(np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin())


def _pieces(points: Floats) -> Ids:
    """Points share a piece if steps no longer than a gap within a street link them."""
    _, once, cell = np.unique(points // (SAME_STREET_M / 8), axis=0, return_index=True, return_inverse=True)
    one, other = KDTree(points[once]).query_pairs(SAME_STREET_M, output_type="ndarray").T
    links = sparse.coo_array((np.ones(len(one)), (one, other)), shape=(len(once), len(once)))
    return connected_components(links, directed=False)[1][cell]
