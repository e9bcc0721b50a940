"""Models that are built in code."""

import math
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest

import mcsp


@pytest.fixture
def model():
    return mcsp.Model()


def test_an_objective_and_then_a_conflict(model):
    a, b = model.variable("a"), model.variable("b")
    model.add(b - a >= 3, "lag")
    model.add((a <= 1) | (a >= 5))
    model.minimize(b - a)
    assert model.solve().objective == 3
    model.add(b <= a, "back")
    result = model.solve()
    assert (result.status, bool(result), result.objective) == ("unsat", False, None)
    assert [c.label for c in result.conflict] == ["lag", "back"]
    assert "cannot all hold" in result.conflict._repr_html_()
    with pytest.raises(mcsp.NoSolution, match="cannot all hold"):
        result[a]


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        (0.1, Fraction(1, 10)),
        (-1.5e-7, Fraction(-15, 10**8)),
        (1e22, 10**22),
        (10**40, 10**40),
        (Fraction(1, 3), Fraction(1, 3)),
        (Decimal("2.50"), Fraction(5, 2)),
        (numpy.float32(0.1), Fraction(1, 10)),
        (numpy.int8(-3), -3),
        (timedelta(minutes=20), Fraction(1, 3)),
        (datetime.fromisoformat("1970-01-02 06:00"), 30),
    ],
)
def test_a_number_is_taken_exactly(model, given, exact):
    x = model.variable("x")
    model.add(x == given)
    assert model.solve()[x] == exact


@pytest.mark.parametrize("bad", [math.nan, math.inf, Decimal("NaN"), Decimal("1e999999999")])
def test_what_is_no_rational_is_refused(model, bad):
    with pytest.raises(mcsp.InputError):
        model.add(model.variable("x") <= bad)


@pytest.mark.parametrize(
    "slip",
    [
        lambda x: bool(x <= 3),
        lambda x: 0 <= x <= 1,
        lambda x: x >= 0 and x <= 1,
        lambda x: max(x, 1),
        lambda x: x <= 1 | x,
        lambda x: x == "3",
        bool,
    ],
)
def test_no_half_of_a_condition_is_dropped(model, slip):
    with pytest.raises(TypeError):
        slip(model.variable("x"))


def test_terms_have_the_values_of_python_s_own_arithmetic(model):
    x, y = model.variable("x"), model.variable("y")
    model.add((x == Fraction(-7, 2)) & (y == 2))
    result = model.solve()

    def terms(x, y):
        return [
            1 - x,
            2 * x + y / 4,
            -x,
            abs(x),
            math.floor(x),
            math.ceil(x),
            x // 3,
            x % -3,
            sum([x < y, x > y]),
            2 * (x < y),
            sum([x, y, x, 5, y, x]),
            numpy.int64(3) * y,
        ]

    assert [result[term] for term in terms(x, y)] == terms(Fraction(-7, 2), Fraction(2))
    assert result[mcsp.maximum(x, y, 1)] == 2
    assert result[mcsp.minimum(v for v in (x, y))] == Fraction(-7, 2)
    assert result[mcsp.where(x < y, 10, 20)] == 10
    with pytest.raises(mcsp.InputError, match="not linear"):
        x * y


def test_integers_booleans_and_arrays(model):
    crates, rush = model.integer("crates"), model.boolean("rush")
    start = model.variables("start", ["cut", "glue"], low=8, high=math.inf)
    model.add(12 * crates >= 100)
    model.add((crates >= 9).implies(rush))
    model.add(rush.implies(start["glue"] >= 10))
    model.minimize(crates)
    model.minimize(mcsp.maximum(start.values()))
    result = model.solve()
    assert result.objectives == [9, 10]
    assert result[rush] is True
    assert result["start"]["glue"] == result['start["glue"]'] == result.values["start"]["glue"] == 10
    with pytest.raises(KeyError, match="did you mean `crates`"):
        result["crate"]


def test_an_optimum_that_is_not_attained(model):
    x = model.variable("x")
    model.add(x > 2)
    unbounded = model.copy()
    model.minimize(x)
    unbounded.maximize(x)
    assert (model.solve().objective, model.solve().optimal) == (2, False)
    assert unbounded.solve().objective == math.inf


def test_a_variable_of_another_model_is_refused(model):
    x, other = model.variable("x"), mcsp.Model()
    other.variable("x")
    with pytest.raises(mcsp.InputError, match="another model"):
        other.add(x >= 1)
    with pytest.raises(KeyError, match="another model"):
        other.solve()[x]


def test_the_library_takes_python_s_variables(model):
    calendar = model.use("calendar")
    week = ["08:00-12:00, 13:00-17:00"] * 5 + [[], []]
    shifts = calendar.working_hours(week, ["2027-03-08"], "2027-03-01", "2027-12-31")
    start, finish = model.variable("start", low=datetime.fromisoformat("2027-03-05 16:00")), model.variable("finish")
    model.add(calendar.task[3, shifts](start, finish), "work")
    model.minimize(finish)
    assert mcsp.to_datetime(model.solve()[finish]) == datetime.fromisoformat("2027-03-09 10:00")
    with pytest.raises(mcsp.InputError, match="did you mean `task`"):
        calendar.tsak[3, shifts](start, finish)


def test_a_resource_takes_lists(model):
    start = model.variables("start", range(4), low=0)
    finishes = [start[job] + job + 1 for job in start]
    model.add(model.use("resources").one_at_a_time(start, finishes), "machine")
    model.minimize(mcsp.maximum(finishes))
    assert model.solve().status == "not-median-closed"
    assert model.solve(search=True).objective == 10


def test_a_relation_of_the_library_stays_with_its_model(model):
    a, b = model.variable("a"), model.variable("b")
    earlier = model.copy()
    earlier.use("temporal").after[1](a, b)
    with pytest.raises(mcsp.InputError, match="another model"):
        earlier.add(model.use("temporal").after[2](a, b))
