#!/usr/bin/env python3
"""Families that make a careless solver quadratic, each timed at N and at 10 N.

    adversarial.py [FAMILY...] [--size N]

Linear time is a ratio of 10 and quadratic time one of 100; the target is at most 30. Every answer is known by
construction. Runs $MCSP, by default target/release/mcsp.
"""
import argparse
import math
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

sys.dont_write_bytecode = True

from race import ours

# A model with a param n, and what its answer holds for a given n.
Family = tuple[str, Callable[[int], str]]


def optimum(value: Callable[[int], int]) -> Callable[[int], str]:
    return lambda n: f'"objectives":[{{"value":"{value(n)}"'


def sat(_n: int) -> str:
    return '"status":"sat"'


def unsat(_n: int) -> str:
    return '"status":"unsat"'


def chain(step: str, rest: str = "", domain: str = " in [0, inf)") -> str:
    return f"var x[1..n]{domain}; for i in 2..n {{ constraint {step}; }} {rest}"


FAMILIES: dict[str, Family] = {
    "sorted": (chain("x[i] >= x[i - 1] + 1", "minimize x[n];"), optimum(lambda n: n - 1)),
    "reversed": (chain("x[i - 1] >= x[i] + 1", "minimize x[1];"), optimum(lambda n: n - 1)),
    "deadline": (chain("x[i] >= x[i - 1] + 1", "constraint x[n] <= 0; maximize x[1];", ""), optimum(lambda n: 1 - n)),
    "shrinking": (chain("3 * x[i] >= 2 * x[i - 1] + 7"), sat),
    "shrinking-reversed": (chain("3 * x[i - 1] >= 2 * x[i] + 7"), sat),
    "shrinking-tight": (chain("3 * x[i] >= 2 * x[i - 1] + 7", "constraint x[n] <= 7;"), sat),
    "growing": (chain("x[i] >= 1.0001 * x[i - 1] + 1"), sat),
    "alternating": ("var x[1..2 * n]; for i in 1..n - 1 { constraint x[i] + x[n + i] >= 2 and x[n + i] + x[i + 1] <= 1; }", sat),
    "equalities": (chain("x[i] = x[i - 1] + 1", "minimize x[n];"), optimum(lambda n: n - 1)),
    "equalities-scaled": (
        ("var x[1..n], y[1..n]; for i in 2..n { constraint 7 * y[i] = 3 * x[i - 1] + 1 and 3 * x[i] = 7 * y[i] + 2; }"
        "constraint x[1] = 0; minimize x[n];"),
        optimum(lambda n: n - 1),
    ),
    "ring": (chain("x[i] > x[i - 1]", "constraint x[1] >= x[n];", ""), unsat),
    "neighbours": (
        "var hub, x[1..n] in [0, inf); for i in 1..n { constraint hub >= x[i] + i and x[i] >= hub - 2 * n; } minimize hub;",
        optimum(lambda n: n),
    ),
    "holes": (
        ("var x, y in [0, inf); constraint x < y and y <= x + 1/2 and x >= y - 1/4;"
        "for i in 0..n - 1 { constraint x not in (i, i + 1) and y not in (i, i + 1); } minimize x;"),
        optimum(lambda n: n),
    ),
    "fan": (
        ("var x, y in [0, inf); var flag[1..n]; constraint y > x;"
        "for i in 1..n { constraint y > i - 1 -> x >= i; constraint x >= i -> flag[i] >= 1; } minimize x;"),
        optimum(lambda n: n),
    ),
    "dense": (
        ("var x[1..root] in [0, inf);"
        "for i in 1..root, j in 1..root where i != j { constraint x[j] - x[i] >= 2 * (j - i) - abs(j - i) * abs(j - i); }"
        "minimize x[root];"),
        optimum(lambda n: math.isqrt(4 * n) - 1),
    ),
    "far-conflict": (
        chain("x[i] >= x[i - 1]", "var start[1..n], back; constraint back >= x[n] + 5 and back + x[n] <= 0;", "")
        + "for i in 1..n { constraint x[1] + start[i] >= i; constraint start[i] <= 0 or x[1] >= -2 * n; }",
        sat,
    ),
    "calendar": (
        ("use temporal; param days = [[24 * d + 8, 24 * d + 16] for d in 0..root]; var start[1..n / 10], end[1..n / 10];"
        "for j in 1..n / 10 { constraint works[3, days](start[j], end[j]) and in_windows[days](start[j] + 1); }"
        "for j in 1..n / 10, k in [j + 100] where k <= n / 10 { constraint start[k] >= end[j]; } minimize end[1];"),
        optimum(lambda _n: 11),
    ),
    "long-calendar": (
        ("use temporal; param days = [[24 * d + 8, 24 * d + 16] for d in 0..n / 10]; var start, end;"
        "constraint works[11, days](start, end); minimize end;"),
        optimum(lambda _n: 35),
    ),
    "colouring": (chain("x[i] != x[i - 1]", domain=" in {0, 1}"), sat),
    "lasso": (chain("1000 * x[i] >= 999 * x[i - 1] + 1", "constraint x[1] >= x[n]; constraint x[1] <= 1/2;", ""), unsat),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("families", nargs="*")
    parser.add_argument("--size", type=int, default=10_000)
    args = parser.parse_args()
    short = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "a.mcsp"
        for family in args.families or FAMILIES:
            text, expected = FAMILIES[family]
            times = []
            for n in (args.size, 10 * args.size):
                path.write_text(f"param n = {n}; param root = {math.isqrt(4 * n)}; {text}")
                times.append(ours(["run", str(path), "--json"], expected(n)))
            ratio = times[1] / times[0]
            short += ratio > 30
            print(f"{family}: {times[0]:.3f} s to {times[1]:.3f} s, {ratio:.1f}x{'  SHORT' * (ratio > 30)}", flush=True)
    return int(short > 0)


if __name__ == "__main__":
    sys.exit(main())
