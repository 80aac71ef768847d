from dataclasses import replace

import pytest

from rushhour.experiments.published import published_table
from rushhour.experiments.statistics import summarise
from rushhour.pipeline.pages.examples import typical_instance
from rushhour.pipeline.pages.summaries import Group, published_for
from rushhour.pipeline.pages.tables import claim_rows, measure_rows, side_by_side_rows, thesis_rows
from tests.pipeline.pages.made_up import day, random_results, summaries_of, table, variant

# Days of 50 customers. Per 100, strategy 2 takes 1 h less to 1 h more, 3 about 2 h more, and 4 from 5 to 7 h less.
RESULTS = table(
    *(day(2 + k, (55, 55 + k / 2, 56 + k / 10, 52 + k / 2), (4 + k, 1, 0, 0), customers=50) for k in (-1, 0, 1))
)
TOWN = Group("Town", ("town",))


def plain(cell):
    return [part.replace("\N{MINUS SIGN}", "-").replace("\xa0", " ") for part in (*cell[:3], cell.remark)]


def test_the_table_is_per_100_customers_with_paired_intervals_and_names_noise():
    duty = dict(measure_rows(summarise(RESULTS)))["Total duty time (h)"]
    assert plain(duty[1]) == ["110.0", "0 (0 %)", "-2.5 to +2.5", "within noise"]
    assert plain(duty[3]) == ["104.0", "-6.0 (-5.5 %)", "-8.5 to -3.5", ""]


def test_side_by_side_a_saving_is_positive():
    ((_, cells),) = side_by_side_rows({"Town": summarise(RESULTS)})
    assert [plain(cell)[0] for cell in cells] == ["10.0", "0", "-2.0", "6.0", "8.0", "0"]
    assert cells[3].interval == "3.5 to 8.5"


def test_the_thesis_has_a_column_of_its_own_with_its_printed_figures():
    duty = dict(thesis_rows(summarise(RESULTS), published_table("baseline")))["Total duty time (h)"]
    assert [plain(cell)[0] for cell in duty[1::2]] == ["153.2", "+3.34 %", "-6.59 %", "-7.69 %"]  # table 5.6
    assert [plain(cell)[0] for cell in duty[::2]] == ["110.0", "0 %", "+1.8 %", "-5.5 %"]


def test_each_conclusion_of_the_thesis_gets_its_own_verdict():
    rows = claim_rows({reference: summarise(RESULTS, reference) for reference in (1, 3)}, published_table("baseline"))
    assert [cells[-1].figure for _, cells in rows] == [
        *("No difference", "Within noise", "Holds", "Holds", "Reversed", "Holds")
    ]


def test_published_figures_stand_only_beside_the_pattern_they_were_measured_under():
    assert published_for(TOWN, variant("halved")).source == "Table 5.13"
    assert published_for(Group("Kentucky", ("Kentucky",)), variant()).source == "Table 5.8"
    assert published_for(TOWN, variant(scale=0.5)) is None
    assert published_for(TOWN, replace(variant(), peaks=variant("uniform").peaks)) is None


def test_a_curve_varies_one_setting_and_holds_the_others_as_in_the_lead():
    variants = [variant("baseline", scale, shift) for scale in (1, 0, 0.5) for shift in (0, -30)]
    summaries = summaries_of(random_results(["town"], variants, (15,), 2), None, variants)
    by_scale, by_shift = summaries.curves(TOWN)
    assert [(one.name, x) for one, x in by_scale.positions.items()] == [
        *(("baseline x0", 0), ("baseline x0.5", 50), ("baseline", 100))
    ]
    assert [(one.axes["scale"], x) for one, x in by_shift.positions.items()] == [(1, -30), (1, 0)]


def test_unscaled_patterns_are_ordered_by_the_delay_they_cause():
    results = table(day(1, (108, 0, 0, 0)), day(1, (102, 0, 0, 0), pattern="halved"))
    (curve,) = summaries_of(results, None, [variant(), variant("halved")]).curves(TOWN)
    assert [one.name for one in curve.positions] == ["halved", "baseline"]
    assert list(curve.positions.values()) == pytest.approx([2, 8])


def test_regions_whose_names_differ_only_in_case_stay_apart():
    summaries = summaries_of(random_results(["malta", "Malta"], [variant()], (15,), 2), None)
    assert [group.name for group in summaries.groups] == ["2 regions pooled", "malta", "Malta"]


def test_the_day_on_the_maps_is_the_median_of_the_largest_and_not_the_most_flattering():
    large = [day(k, (110, 0, 0, 110 - saved), (late, 0, 0, 0)) for k, saved, late in ((1, 9, 9), (2, 3, 4), (3, 1, 0))]
    assert typical_instance(table(day(1, (20,) * 4, customers=15), *large)) == (100, 2)
