#!/usr/bin/env python3
"""A project on three calendars with dates in and out, beside a forward pass written for the purpose.

Every date has to agree. Runs $MCSP, by default target/release/mcsp.
"""
import argparse
import bisect
import gc
import itertools
import json
import random
import statistics
import sys
import tempfile
import timeit
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

sys.dont_write_bytecode = True

from race import LIMIT, MCSP, ours, peak_bytes, timed

BEGIN, FORMAT = datetime(2027, 3, 1), "%Y-%m-%d %H:%M"
Json = dict[str, Any]


def project(rng: random.Random, size: int) -> Json:
    """The data of plan.mcsp: up to eight years of work."""
    day, holidays = [["08:00", "12:00"], ["13:00", "17:00"]], rng.sample(range(3000), 90)
    weeks = [[day] * 5 + [[]] * 2, [day] * 6 + [[]], [[["06:00", "18:00"]]] * 7]
    closed = [{"date": f"{BEGIN + timedelta(d):%Y-%m-%d}", "hours": []} for d in sorted(holidays)]
    tasks = [{"hours": rng.randint(1, 200), "calendar": rng.randint(1, 3)} for _ in range(size)]
    width, links = max(1, size // 50), []
    for second in range(width, size):
        for first in {(second // width - 1) * width + rng.randrange(width) for _ in range(2)}:
            links.append({"first": first + 1, "second": second + 1, "kind": rng.choice(("FS", "FS", "FS", "SS")),
                          "lag": rng.choice((0, 0, rng.randint(-8, 40))), "calendar": tasks[first]["calendar"]})
    return {"begin": f"{BEGIN:{FORMAT}}", "until": f"{BEGIN + timedelta(3000):{FORMAT}}", "tasks": tasks, "links": links,
            "calendars": [{"week": week, "exceptions": closed} for week in weeks]}


class Calendar:
    """Shifts in whole hours from BEGIN, a Monday."""

    def __init__(self, calendar: Json) -> None:
        closed = {(datetime.fromisoformat(e["date"]) - BEGIN).days for e in calendar["exceptions"]}
        shifts = [(24 * d + int(a[:2]), 24 * d + int(b[:2])) for d in range(3000) if d not in closed for a, b in calendar["week"][d % 7]]
        self.opens, self.closes = [a for a, _ in shifts], [b for _, b in shifts]
        self.before = [0, *itertools.accumulate(b - a for a, b in shifts)]

    def worked(self, t: int) -> int:
        k = bisect.bisect_right(self.closes, t)
        return self.before[k] + max(0, t - self.opens[k])

    def reaching(self, work: int) -> int:
        k = bisect.bisect_left(self.before, work) - 1
        return self.opens[k] + work - self.before[k] if k >= 0 else 0

    def at_work(self, t: int) -> int:
        return max(t, self.opens[bisect.bisect_right(self.closes, t)])


def forward(path: Path) -> list[list[str]]:
    data = json.loads(path.read_text())
    calendars = [Calendar(calendar) for calendar in data["calendars"]]
    into = {second: list(links) for second, links in itertools.groupby(data["links"], lambda link: link["second"])}
    times: list[tuple[int, int]] = []
    for number, task in enumerate(data["tasks"], 1):
        start, own = 0, calendars[task["calendar"] - 1]
        for link in into.get(number, []):
            event, clock = times[link["first"] - 1][link["kind"] == "FS"], calendars[link["calendar"] - 1]
            start = max(start, clock.reaching(clock.worked(event) + link["lag"]) if link["lag"] else event)
        start = own.at_work(start)
        times.append((start, own.reaching(own.worked(start) + task["hours"])))
    return [[f"{BEGIN + timedelta(hours=t):{FORMAT}}" for t in pair] for pair in times]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=50_000)
    size = parser.parse_args().size
    gc.disable()  # millions of tuples and no cycles
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "plan.json"
        data.write_text(json.dumps(project(random.Random(0), size)))
        command = ["run", str(Path(__file__).with_name("plan.mcsp")), "--data", str(data), "--json"]
        rows = json.loads(timed([MCSP, *command], LIMIT)[1])["outputs"]["plan"]
        if [[row["start"], row["finish"]] for row in rows] != forward(data):
            sys.exit("the dates differ from the forward pass's")
        theirs = statistics.median(timeit.repeat(lambda: forward(data), number=1, repeat=3))
        seconds, peak = ours(command, '"outputs"'), peak_bytes(command) / 1e9
    print(f"{seconds:.2f} s, {seconds / theirs:.1f}x the forward pass (at most 3x); {peak:.2f} GB (at most 1)")
    return int(seconds > 3 * theirs or peak > 1)


if __name__ == "__main__":
    sys.exit(main())
