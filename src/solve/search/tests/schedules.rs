//! Shops and projects against brute force, large enough for restarts and the deletion of clauses.

use fastrand::Rng;
use itertools::Itertools;

use super::{optima, searched};
use crate::compile::Compiler;
use crate::effort::{Effort, Stop};
use crate::number::Rational;
use crate::pipeline::Pipeline;
use crate::solve::{Outcome, Request};
use crate::testing::model;

/// Tasks in whole hours, each after some earlier ones, on resources.
pub(super) struct Project {
    hours: Vec<i64>,
    predecessors: Vec<Vec<usize>>,
    /// Each one's capacity, and each task's demand.
    resources: Vec<(i64, Vec<i64>)>,
}

impl Project {
    pub(super) fn random(rng: &mut Rng, tasks: usize) -> Project {
        Project {
            hours: (0..tasks).map(|_| rng.i64(1..8)).collect(),
            predecessors: (0..tasks).map(|task| (0..task).filter(|_| rng.usize(..tasks) == 0).collect()).collect(),
            resources: (0..2).map(|_| (rng.i64(9..12), (0..tasks).map(|_| rng.i64(2..6)).collect())).collect(),
        }
    }

    pub(super) fn shop(rng: &mut Rng, jobs: usize, machines: usize) -> Project {
        let mut route = (0..machines).collect_vec();
        let mut shuffled = || {
            rng.shuffle(&mut route);
            route.clone()
        };
        let steps = (0..jobs).flat_map(|_| shuffled()).collect_vec();
        Project {
            hours: steps.iter().map(|_| rng.i64(1..30)).collect(),
            predecessors: (0..steps.len())
                .map(|step| (step % machines > 0).then(|| step - 1).into_iter().collect())
                .collect(),
            resources: (0..machines)
                .map(|machine| (1, steps.iter().map(|&own| (own == machine).into()).collect()))
                .collect(),
        }
    }

    /// The model, with a deadline or else with the makespan as its objective.
    pub(super) fn text(&self, deadline: Option<i64>) -> String {
        let count = self.hours.len();
        let mut text = format!("use resources;\nparam hours = {:?};\nvar start[1..{count}] in [0, inf);\n", self.hours);
        for (task, before) in
            self.predecessors.iter().enumerate().flat_map(|(task, all)| all.iter().map(move |own| (task + 1, own + 1)))
        {
            text += &format!("constraint start[{task}] >= start[{before}] + hours[{before}];\n");
        }
        for (capacity, demands) in &self.resources {
            text += &format!(
                "constraint cumulative[{demands:?}, {capacity}](start, [start[i] + hours[i] for i in 1..{count}]);\n"
            );
        }
        let makespan = format!("max(i in 1..{count}: start[i] + hours[i])");
        text + &deadline
            .map_or(format!("minimize {makespan};\n"), |deadline| format!("constraint {makespan} <= {deadline};\n"))
    }

    /// Lowers `best` to the least makespan that completes a partial schedule. Tasks are added in the order of their
    /// starts, each as early as it can be.
    fn brute_force(&self, starts: &mut [Option<i64>], last: (i64, usize), best: &mut i64) {
        let finish = |task: usize, starts: &[Option<i64>]| starts[task].map(|start| start + self.hours[task]);
        let finishes = (0..starts.len()).filter_map(|task| finish(task, starts)).collect_vec();
        if finishes.len() == starts.len() {
            *best = finishes.iter().copied().fold(0, i64::max).min(*best);
        }
        for task in 0..starts.len() {
            let ready =
                self.predecessors[task].iter().try_fold(last.0, |ready, &own| Some(ready.max(finish(own, starts)?)));
            let Some(ready) = ready.filter(|_| starts[task].is_none()) else { continue };
            let fits = |&time: &i64| {
                let running = || (0..starts.len()).filter(|&own| finish(own, starts) > Some(time));
                self.resources
                    .iter()
                    .all(|(capacity, needs)| running().map(|own| needs[own]).sum::<i64>() + needs[task] <= *capacity)
            };
            let start = finishes.iter().map(|&time| time.max(ready)).chain([ready]).filter(fits).min().unwrap();
            if (start, task + 1) > last && start + self.hours[task] < *best {
                starts[task] = Some(start);
                self.brute_force(starts, (start, task + 1), best);
                starts[task] = None;
            }
        }
    }

    /// Checks the optimum, and returns search's counters.
    fn assert_optimum(&self) -> Vec<(&'static str, u64)> {
        let report = searched(&model(&self.text(None)), Request::default());
        let Outcome::Solved(solution) = report.outcome else { panic!("{}", self.text(None)) };
        let found = -solution.optima[0].score.as_ref().unwrap().value.to_i64().unwrap();
        let mut best = found + 1;
        self.brute_force(&mut vec![None; self.hours.len()], (0, 0), &mut best);
        assert_eq!(found, best, "{}", self.text(None));
        assert!(solution.values.iter().all(Rational::is_integer));
        report.counters
    }
}

#[test]
fn projects_agree_with_brute_force_through_restarts_and_deletions() {
    let counters = (0..12).flat_map(|seed| Project::random(&mut Rng::with_seed(seed), 9).assert_optimum());
    let totals = counters.into_grouping_map().sum();
    assert!(totals["restarts"] > 10 && totals["deleted"] > 100, "{totals:?}");
}

#[test]
fn shops_agree_with_brute_force() {
    for seed in 0..20 {
        Project::shop(&mut Rng::with_seed(seed), 4, 3).assert_optimum();
    }
}

#[test]
fn a_deadline_is_met_exactly_from_the_optimum_on() {
    for seed in 0..5 {
        let shop = Project::shop(&mut Rng::with_seed(seed), 8, 6);
        let optimum: i64 = optima(&shop.text(None)).unwrap()[0].parse().unwrap();
        assert!(optima(&shop.text(Some(optimum))).is_some() && optima(&shop.text(Some(optimum - 1))).is_none());
    }
}

#[test]
fn pairwise_disjunctions_are_found_to_be_one_resource() {
    let text = "var s[1..25] in [0, inf);
        for i in 1..25, j in i + 1..25 { constraint s[i] + i <= s[j] or s[j] + j <= s[i]; }
        minimize max(i in 1..25: s[i] + i);";
    assert_eq!(optima(text).unwrap(), ["325"]);
}

#[test]
fn the_work_of_a_crew_bounds_a_project() {
    let text = "use resources; var s[1..40] in [0, inf);
        constraint cumulative[[1 for i in 1..40], 4](s, [s[i] + 3 for i in 1..40]);
        minimize max(s) + 3;";
    assert_eq!(optima(text).unwrap(), ["30"]);
}

#[test]
fn work_pauses_overnight_on_a_shared_machine() {
    let text = "use resources; use temporal;
        param shifts = [[24 * d + 8, 24 * d + 16] for d in 0..5];
        var start[1..6], finish[1..6];
        for i in 1..6 { constraint works[i, shifts](start[i], finish[i]); }
        constraint one_at_a_time(start, finish);
        minimize max(finish);";
    assert_eq!(optima(text).unwrap(), ["61"]);
}

/// The model of a project whose every task works from 8 to 16, and the time at which so many hours of work are done.
fn on_shifts(project: &Project, worked: i64) -> (String, i64) {
    let count = project.hours.len();
    let calendar = format!(
        "use calendar; param shifts = [[24 * d + 8, 24 * d + 16] for d in 0..60]; var finish[1..{count}];
        for i in 1..{count} {{ constraint task[hours[i], shifts](start[i], finish[i]); }}"
    );
    let mut text = project.text(None).replace("start[i] + hours[i]", "finish[i]");
    for task in 1..=count {
        text = text.replace(&format!("start[{task}] + hours[{task}]"), &format!("finish[{task}]"));
    }
    (text.replace("minimize", &format!("{calendar}\nminimize")), 24 * ((worked - 1) / 8) + 8 + (worked - 1) % 8 + 1)
}

#[test]
fn on_one_calendar_an_optimum_is_the_same_in_working_time() {
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        for project in [Project::random(rng, 7), Project::shop(rng, 4, 3), Project::shop(rng, 16, 1)] {
            let worked = optima(&project.text(None)).unwrap()[0].parse().unwrap();
            let (text, expected) = on_shifts(&project, worked);
            assert_eq!(optima(&text).unwrap(), [expected.to_string()], "{text}");
        }
    }
}

#[test]
fn a_stopped_search_and_one_within_its_gap_bracket_the_optimum() {
    let shop = Project::shop(&mut Rng::with_seed(1), 10, 8).text(None);
    let optimum = Rational::from(optima(&shop).unwrap()[0].parse::<i64>().unwrap());
    let gap = Rational::new(1, 4);
    let Outcome::WithinGap(near) =
        searched(&model(&shop), Request { gap: Some(gap.clone()), ..Request::default() }).outcome
    else {
        panic!("the gap did not stop it");
    };
    assert!(near.standing.as_ref().unwrap().gap().unwrap() <= gap);

    let request = Request { search: true, ..Request::default() };
    let stopped = (10..30).find_map(|power| {
        let effort = Effort::default().limited("the test", 1 << power);
        match Pipeline::new(model(&shop), Compiler::lenient()).solve(&request, &effort).ok()?.outcome {
            Outcome::Interrupted(Stop::Limit(_), best) => Some(best),
            _ => None,
        }
    });
    for best in [near, stopped.unwrap()] {
        let standing = best.standing.unwrap();
        assert!(standing.bound.unwrap() <= optimum && optimum <= standing.value && standing.value == best.reached[0]);
    }
    assert!(request.progress.counters().decisions > 0);
}

#[test]
fn a_conflict_names_the_tasks_that_overload_a_resource() {
    let text = "use resources; var s[1..6] in [0, inf);
        for i in [2, 3, 5] { constraint s[i] >= 10; constraint s[i] + 4 <= 21; }
        constraint one_at_a_time(s, [s[i] + 4 for i in 1..6]);";
    let (mut pipeline, effort) = (Pipeline::new(model(text), Compiler::lenient()), Effort::default());
    let Outcome::Refuted(found) =
        pipeline.solve(&Request { search: true, ..Request::default() }, &effort).unwrap().outcome
    else {
        panic!("it has a solution");
    };
    let conflict = pipeline.shrink(found, &effort).unwrap();
    let [overload] = &conflict.overloads[..] else { panic!("{conflict:?}") };
    let names = overload.tasks.iter().map(|task| pipeline.model().name(task.start.as_var().unwrap()));
    assert_eq!(names.collect_vec(), ["s[2]", "s[3]", "s[5]"]);
    let window = overload.window.as_ref().unwrap();
    assert_eq!([&window.from, &window.to, &window.work].map(Rational::to_string), ["10", "21", "12"]);
    assert_eq!((conflict.constraints.len(), conflict.minimal), (7, true));
}
