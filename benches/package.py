#!/usr/bin/env python3
"""Time the Python package beside its peers, in one run.

what-ifs  100 delays, each tried on a solved timetable of 2,000 events and taken back, beside warm-started HiGHS
building  100,000 difference constraints on 20,000 variables, beside z3py

Needs `pip install . highspy z3-solver`.
"""

import random
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import highspy
import z3

import mcsp

T = TypeVar("T")
# The later event, the earlier one, and the least time between them.
Lag = tuple[int, int, int]
# An event, and the time before which it cannot happen.
Delay = tuple[int, int]

TRAINS, STOPS = 100, 20
EVENTS = TRAINS * STOPS
ROUNDS = 3


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def timetable(rng: random.Random) -> list[Lag]:
    """Trains follow one another along a line, with running times and headways. Some wait for a connection."""
    lags = []
    for event in range(EVENTS):
        train, stop = divmod(event, STOPS)
        if stop > 0:
            lags.append((event, event - 1, rng.randint(3, 12)))
        if train > 0:
            lags.append((event, event - STOPS, rng.randint(2, 5)))
        if train > 3 and rng.random() < 0.2:
            lags.append((event, rng.randrange((train - 3) * STOPS, train * STOPS), rng.randint(1, 6)))
    return lags


def mcsp_model(lags: list[Lag]) -> tuple[mcsp.Model, list[mcsp.Variable]]:
    model = mcsp.Model()
    times = [model.variable(f"t{event}", low=0) for event in range(EVENTS)]
    for later, earlier, least in lags:
        model.add(times[later] - times[earlier] >= least)
    model.minimize(times[-1])
    return model, times


def mcsp_what_ifs(lags: list[Lag], delays: list[Delay]) -> tuple[float, list[float]]:
    model, times = mcsp_model(lags)
    solver = mcsp.Solver(model)
    solver.range(times[-1])

    def last_arrival(event: int, earliest: int) -> float:
        with solver.level():
            solver.add(times[event] >= earliest)
            return float(solver.range(times[-1]).low)

    return timed(lambda: [last_arrival(*delay) for delay in delays])


def highs_what_ifs(lags: list[Lag], delays: list[Delay]) -> tuple[float, list[float]]:
    highs = highspy.Highs()
    highs.silent()
    times = [highs.addVariable(lb=0) for _ in range(EVENTS)]
    for later, earlier, least in lags:
        highs.addConstr(times[later] - times[earlier] >= least)
    highs.minimize(times[-1])

    def last_arrival(event: int, earliest: int) -> float:
        highs.changeColBounds(event, earliest, highspy.kHighsInf)
        highs.run()
        arrival = round(highs.getObjectiveValue())
        highs.changeColBounds(event, 0, highspy.kHighsInf)
        return float(arrival)

    return timed(lambda: [last_arrival(*delay) for delay in delays])


def what_ifs(rng: random.Random) -> tuple[float, float]:
    lags = timetable(rng)
    model, times = mcsp_model(lags)
    planned = model.solve(ranges=True)
    delays = [(event, int(planned.range(times[event]).low) + rng.randint(1, 60)) for event in rng.sample(range(EVENTS), 100)]
    (ours, our_answers), (theirs, their_answers) = mcsp_what_ifs(lags, delays), highs_what_ifs(lags, delays)
    assert our_answers == their_answers and len(set(our_answers)) > 1
    return ours, theirs


def building(rng: random.Random) -> tuple[float, float]:
    count = 20_000
    lags = [(rng.randrange(count), rng.randrange(count), rng.randint(-50, 50)) for _ in range(100_000)]

    def with_mcsp() -> None:
        model = mcsp.Model()
        times = [model.variable(f"t{event}") for event in range(count)]
        for later, earlier, least in lags:
            model.add(times[later] - times[earlier] >= least)

    def with_z3() -> None:
        solver = z3.Solver()
        times = [z3.Real(f"t{event}") for event in range(count)]
        for later, earlier, least in lags:
            solver.add(times[later] - times[earlier] >= least)

    return timed(with_mcsp)[0], timed(with_z3)[0]


def main() -> int:
    missed = 0
    for name, peer, race, target in (("what-ifs", "HiGHS", what_ifs, 3), ("building", "z3py", building, 5)):
        rounds = [race(random.Random(seed)) for seed in range(ROUNDS)]
        ours, theirs = (sum(times) / ROUNDS for times in zip(*rounds, strict=True))
        missed += theirs / ours < target
        print(f"{name:9} mcsp {ours:7.3f} s   {peer:5} {theirs:7.3f} s   {theirs / ours:5.1f}x, target {target}x")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
