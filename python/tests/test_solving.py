"""The options of a solve, checking, the incremental solver, and stopping."""

import itertools
import signal
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path

import pytest

import mcsp

CHAIN = """
var a in [1, 9]; var b;
constraint "lag": b >= a + 3;
constraint "due": b <= 8;
minimize b;
"""


def pigeons(count):
    """A model that search cannot finish: pigeons who each take one of too few holes, as many of them as can."""
    model = mcsp.Model()
    sits = [[model.boolean(f"sits {pigeon} {hole}") for hole in range(count - 1)] for pigeon in range(count)]
    for (one, other), hole in itertools.product(itertools.combinations(sits, 2), range(count - 1)):
        model.add(~one[hole] | ~other[hole])
    seated = model.variable("seated", high=count)
    for place, holes in enumerate(sits):
        model.add((seated > place).implies(mcsp.any_of(holes)))
    model.maximize(seated)
    return model


def test_ranges_and_why():
    result = mcsp.loads(CHAIN).solve(ranges=True, why="b")
    assert tuple(result.range("a")) == (1, 5)
    steps = result.why("b").low.steps
    assert [(step.variable, step.range.low) for step in steps] == [("a", 1), ("b", 4)]
    assert [(step.constraints[0].domain_of, step.constraints[0].label) for step in steps] == [("a", None), (None, "lag")]
    with pytest.raises(mcsp.InputError, match="why="):
        result.why("a")


def test_prices():
    prices = mcsp.loads(CHAIN).solve(prices=True).prices
    assert {constraint.label: worth for constraint, worth in prices}["lag"] == 1


def test_relaxing():
    model = mcsp.loads(CHAIN)
    model.add(model["a"] >= 6.5, "late")
    result = model.solve(relax="due")
    assert (result.relaxation.total, result.objective) == (Fraction(3, 2), Fraction(19, 2))
    assert [(constraint.label, constraint.location, amount) for constraint, amount in result.relaxation.shares] == [
        ("due", ("<text>", 4), 1.5)
    ]
    assert model.solve().status == "unsat"


def test_certificates_hold_of_their_model_alone():
    model = mcsp.loads(CHAIN)
    optimum = model.solve(certificate=True).certificate
    assert model.verify(optimum).reason.endswith("the optimum is 4")
    stricter = model.copy()
    stricter.add(model["b"] <= 3)
    assert not stricter.verify(optimum)
    refutation = stricter.solve(certificate=True).certificate
    assert stricter.verify(refutation)
    assert not model.verify(refutation)
    model.add(model["b"] <= 3, "soon")
    relaxed = model.solve(relax="soon", certificate=True).certificate
    assert model.verify(relaxed, relax="soon")
    assert not model.verify(relaxed)


def test_checking_gives_a_witness_and_a_gadget():
    model = mcsp.loads('relation apart(x, y) := x != y; var a, b; constraint "c": apart(a, b);')
    found = model.check()
    assert not found and not found.relations["apart"]
    (refusal,) = found.refusals
    assert (refusal.constraint.label, refusal.variables) == ("c", ["a", "b"])
    assert all(x != y for x, y in refusal.witness.tuples)
    assert refusal.witness.median[0] == refusal.witness.median[1]
    assert "one_in_three" in refusal.gadget() and "one_in_three" in model.gadget("apart")
    assert model.plot("apart")._repr_svg_().startswith("<svg")
    assert (model["a"] <= model["b"]).check().bends == 1


def test_an_unknown_option_is_named():
    with pytest.raises(TypeError, match="no option `timeout`"):
        mcsp.Model().solve(timeout=1)


def test_the_solver_takes_back_a_level_and_a_rejected_constraint():
    model = mcsp.loads(CHAIN)
    a, solver = model["a"], mcsp.Solver(model)
    with solver.level():
        solver.add(a >= 4, "delay")
        assert solver.solve().objective == 7
        with pytest.raises(mcsp.NoSolution) as caught:
            solver.add(a >= 6, "more")
        assert [c.label for c in caught.value.conflict] == ["lag", "due", "more"]
        assert tuple(solver.range("b")) == (7, 8)
        assert solver["b"] >= solver[a] + 3 >= 7
    assert solver.solve().objective == 4
    with pytest.raises(mcsp.InputError):
        solver.pop()


def test_search_gives_its_best_at_the_time_limit():
    result = pigeons(30).solve(search=True, time_limit=2)
    assert (result.status, result.optimal) == ("unknown", False)
    assert result.objective == result["seated"] < 30
    assert result.bound == 30


@pytest.fixture
def ctrl_c_raises():
    """A process that is started in the background ignores SIGINT, and Python leaves it so."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_other_threads_run_while_one_solves_and_ctrl_c_stops_it():
    model = pigeons(30)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        model.solve(search=True)
    assert model.solve().status == "not-median-closed"


def test_the_wheel_has_the_command():
    command = Path(sys.executable).with_name("mcsp")
    done = subprocess.run([command, "run", "-"], input=CHAIN, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "b = 4")
    assert subprocess.run([command, "run", "absent.mcsp"], capture_output=True, check=False).returncode == 2
