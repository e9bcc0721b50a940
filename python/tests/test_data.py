"""Models that are read, with their data and their output tables."""

import math
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from pathlib import Path

import numpy
import pandas
import pytest

import mcsp

JOBS = """
param jobs;
var start[j.name for j in jobs];
for j in jobs { constraint "ready": start[j.name] >= j.ready; }
minimize sum(start);
output "plan": [{job: j.name, start: start[j.name], finish: start[j.name] + 1} for j in jobs];
"""


@dataclass
class Job:
    name: str
    ready: float


@pytest.mark.parametrize(
    "jobs",
    [
        [{"name": "cut", "ready": 0.1}],
        ({"name": "cut", "ready": "0.1"},),
        [Job("cut", 0.1)],
        pandas.DataFrame({"name": ["cut"], "ready": [0.1]}),
        pandas.DataFrame({"name": ["cut"], "ready": [0.1]}).astype({"ready": "float32"}).set_index("name"),
        pandas.DataFrame({"name": ["cut"], "ready": [0.1]}).itertuples(),
    ],
)
def test_records_in_any_form(jobs):
    result = mcsp.loads(JOBS, jobs=jobs).solve()
    assert (result.status, result["start"]) == ("sat", {"cut": Fraction(1, 10)})


def test_nan_is_an_error_that_names_the_row():
    with pytest.raises(mcsp.InputError, match=r"jobs, row 7, column 'ready' is NaN"):
        mcsp.loads(JOBS, jobs=pandas.DataFrame({"name": ["cut", "glue"], "ready": [1, None]}, index=[3, 7]))
    with pytest.raises(mcsp.InputError, match=r"jobs\[0\]\['ready'\] is NaN"):
        mcsp.loads(JOBS, jobs=[{"name": "cut", "ready": math.nan}])


def test_data_that_holds_itself_is_an_error():
    ring = []
    ring.append(ring)
    with pytest.raises(mcsp.InputError, match="nested"):
        mcsp.loads("param a;", a=ring)


def test_arrays_nest_by_index():
    text = "param least; var x[1..2, 1..2]; for i in 1..2, j in 1..2 { constraint x[i, j] = least[i][j]; }"
    result = mcsp.loads(text, least=numpy.array([[1, 2], [3, 4.5]])).solve()
    assert result["x"] == {1: {1: 1, 2: 2}, 2: {1: 3, 2: Fraction(9, 2)}}


@pytest.mark.parametrize("day", [date(2027, 3, 1), pandas.Timestamp("2027-03-01"), numpy.datetime64("2027-03-01")])
def test_dates_go_in_and_come_out(day):
    text = 'use dates; param day; var t; constraint t = parse_time(day) + 8.5; output "o": [{at: format_time(t)}];'
    assert list(mcsp.loads(text, day=day).solve().table()) == [{"at": datetime.fromisoformat("2027-03-01 08:30")}]


def test_files_as_data(tmp_path):
    (tmp_path / "m.mcsp").write_text(JOBS)
    (tmp_path / "jobs.csv").write_text("name,ready\ncut,2\n")
    assert mcsp.load(tmp_path / "m.mcsp", tmp_path / "jobs.csv").solve()["start"] == {"cut": 2}
    assert mcsp.load(str(tmp_path / "m.mcsp"), jobs=tmp_path / "jobs.csv").solve()["start"] == {"cut": 2}


def test_a_frame_is_read_as_its_file_would_be():
    examples = Path(__file__).parents[2] / "examples"
    files = {name: examples / f"{name}.csv" for name in ("project", "holidays")}
    frames = {"project": pandas.read_csv(files["project"]).fillna(""), "holidays": pandas.read_csv(files["holidays"], parse_dates=["Date"])}
    from_files, from_frames = (mcsp.load(examples / "project.mcsp", **data).solve() for data in (files, frames))
    assert from_frames.values == from_files.values


def test_an_output_table_becomes_a_frame_and_a_chart():
    result = mcsp.loads(JOBS, jobs=[Job("cut", 0.5), Job("glue", 2)]).solve()
    assert result.frame().to_dict("list") == {"job": ["cut", "glue"], "start": [Fraction(1, 2), 2], "finish": [Fraction(3, 2), 3]}
    assert result.frame("plan", exact=False)["start"].dtype == float
    assert "glue" in result.gantt()._repr_svg_()


def test_an_error_is_rendered_with_its_place():
    with pytest.raises(mcsp.InputError, match="(?s)`y` is not declared.*constraint y >= 1") as caught:
        mcsp.loads("var x;\nconstraint y >= 1;")
    assert caught.value.location == ("<text>", 2, 12)
    with pytest.raises(mcsp.InputError, match="did you mean `jobs`"):
        mcsp.loads(JOBS, job=[])
