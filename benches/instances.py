"""Readers of published scheduling instances. Each gives the data of the model of its name in published/."""
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def numbers(text: str) -> list[list[int]]:
    return [[int(word.strip("[]")) for word in line.split()] for line in text.splitlines() if line.strip()[:1].isdigit()]


def shop(path: Path) -> Json:
    """A job shop in the OR-Library's form."""
    jobs = numbers(path.read_text())[1:]
    return {"steps": [{"job": j, "machine": m, "hours": h} for j, row in enumerate(jobs) for m, h in zip(row[::2], row[1::2])]}


def crews(path: Path) -> Json:
    """A project with its resources, from PSPLIB (.sm) or ProGen/max."""
    classic = path.suffix == ".sm"
    rows = numbers(path.read_text().split("PRECEDENCE")[-1])[not classic:]
    count = len(rows) // 2
    tasks = [{"hours": row[2], "needs": row[3:]} for row in rows[count:-1]]
    lags = []
    for first, row in enumerate(rows[:count], 1):
        hours = [tasks[first - 1]["hours"]] * row[2] if classic else row[3 + row[2]:]
        lags += [{"first": first, "second": s + (not classic), "hours": h} for s, h in zip(row[3:], hours)]
    return {"tasks": tasks, "lags": lags, "crews": rows[-1]}


def landings(path: Path) -> Json:
    """Beasley's aircraft landing problem."""
    count, _, *rest = (int(float(word)) for word in path.read_text().split())
    rows = [rest[i * (count + 6):(i + 1) * (count + 6)] for i in range(count)]
    return {"planes": [dict(zip(("earliest", "target", "latest", "early", "late"), row[1:]), gaps=row[6:]) for row in rows]}
