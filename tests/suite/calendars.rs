//! The module `calendar`, against a plan worked out hour by hour; and what conflicts say of times.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use crate::support::{Desk, assert_contains};

const PROJECT: &str = "run project.mcsp --data project.csv --data holidays.csv";

/// By hour: whether work goes on from it to the next.
struct Calendar(Vec<bool>);

impl Calendar {
    fn random(rng: &mut fastrand::Rng, shifts: usize) -> Calendar {
        let runs = (0..2 * shifts + 1).flat_map(|run| vec![run % 2 == 1; rng.usize(1..6)]);
        Calendar(runs.collect())
    }

    fn shifts(&self) -> Vec<[usize; 2]> {
        let changes = (1..self.0.len()).filter(|&hour| self.0[hour] != self.0[hour - 1]);
        changes.tuples().map(|(opens, closes)| [opens, closes]).collect()
    }

    fn worked(&self, time: usize) -> i64 {
        self.0.iter().take(time).filter(|&&works| works).count() as i64
    }

    fn is_at_work(&self, time: usize) -> bool {
        self.0.get(time) == Some(&true)
    }

    fn allows_task(&self, hours: i64, start: usize, finish: usize) -> bool {
        let is_within = self.is_at_work(finish) || finish > 0 && self.is_at_work(finish - 1);
        let takes = self.is_at_work(start) && self.worked(finish) - self.worked(start) == hours;
        is_within && if hours == 0 { start == finish } else { takes }
    }
}

/// Two times, and whether a pair of their values is allowed.
type Constraint<'a> = (usize, usize, Box<dyn Fn(usize, usize) -> bool + 'a>);

/// The least whole hours that satisfy all, by arc consistency. `None` if there are none.
fn earliest(times: usize, horizon: usize, constraints: &[Constraint]) -> Option<Vec<usize>> {
    let mut least = vec![0; times];
    loop {
        let before = least.clone();
        for (a, b, allows) in constraints {
            let mut pairs = (least[*a]..horizon).cartesian_product(least[*b]..horizon);
            (least[*a], least[*b]) = pairs.find(|&(x, y)| allows(x, y))?;
        }
        if least == before {
            return Some(least);
        }
    }
}

#[test]
fn early_dates_agree_with_a_plan_worked_out_hour_by_hour() {
    let (desk, mut rng, mut solved) = (Desk::new(), fastrand::Rng::with_seed(14), 0);
    for round in 0..40 {
        // A short calendar is projected, and a long one gets hidden variables.
        let calendars = [3 + round % 14, 14].map(|shifts| Calendar::random(&mut rng, shifts));
        let mut model = format!(
            "use calendar; var t[0..7] in [0, inf); param c = {:?};\n",
            calendars.each_ref().map(Calendar::shifts)
        );
        let mut constraints: Vec<Constraint> = Vec::new();
        for task in 0..4 {
            let (hours, place) = (rng.i64(0..6), rng.usize(..2));
            let (calendar, start, finish) = (&calendars[place], 2 * task, 2 * task + 1);
            model += &format!("constraint task[{hours}, c[{}]](t[{start}], t[{finish}]);\n", place + 1);
            constraints.push((start, finish, Box::new(move |a, b| calendar.allows_task(hours, a, b))));
            for _ in 0..task.min(2) {
                let (lag, first, second) = (rng.i64(-3..6), rng.usize(..start), start + rng.usize(..2));
                model += &format!("constraint working_lag[{lag}, c[{}]](t[{first}], t[{second}]);\n", place + 1);
                constraints.push((first, second, Box::new(move |a, b| calendar.worked(b) - calendar.worked(a) >= lag)));
            }
        }
        let objective = ["max(t)", "sum(t) + sum(i in 0..7: max(0, t[i] - 9))"][round % 2];
        desk.put("m.mcsp", format!("{model}minimize {objective}; output \"early\": [lowest(time) for time in t];"));
        let horizon = calendars.iter().map(|calendar| calendar.0.len()).max().unwrap();
        let expected = earliest(8, horizon, &constraints);
        let answer = desk.json("run m.mcsp --certificate c.json", i32::from(expected.is_none()));
        desk.text("verify m.mcsp c.json", 0);
        if let Some(times) = expected {
            let rows = times.iter().map(|time| json!({"value": time.to_string()})).collect_vec();
            assert_eq!(answer["outputs"]["early"], json!(rows), "{model}");
            solved += 1;
        }
    }
    assert!((20..40).contains(&solved), "the generator is lopsided: {solved}");
}

fn shifts_of(arguments: &str) -> Desk {
    Desk::with(&format!(
        "use calendar; param off = [];
         output \"shifts\": [join([format_time(t, \"%a %H:%M\") for t in s], \"-\") for s in working_hours({arguments})];"
    ))
}

fn values(answer: &Json, output: &str) -> String {
    answer["outputs"][output].as_array().unwrap().iter().map(|row| row["value"].as_str().unwrap()).join(", ")
}

#[test]
fn working_hours_reads_weeks_and_exceptions() {
    // 2027-03-01 is a Monday.
    let cases = [
        (
            r#"[[["13:00", "17:00"], [8, 12]], "8-12", "", [], [], [], []], [], "2027-03-01 09:00", "2027-03-08""#,
            "Mon 09:00-Mon 12:00, Mon 13:00-Mon 17:00, Tue 08:00-Tue 12:00",
        ),
        // A night belongs to the day on which it opens, even if that is before the calendar begins.
        (
            r#"["22:00-06:00" for d in 1..7], ["2027-03-02"], "2027-03-01", "2027-03-04""#,
            "Mon 00:00-Mon 06:00, Mon 22:00-Tue 06:00, Wed 22:00-Thu 00:00",
        ),
        (
            r#"["0:00-24:00", "0:00-0:00", [], [], [], [], []], [{date: "6 Mar 2027", hours: [["9:30", "11:00"]]}], "2027-03-01", "2027-03-08""#,
            "Mon 00:00-Tue 00:00, Tue 00:00-Wed 00:00, Sat 09:30-Sat 11:00",
        ),
    ];
    for (arguments, expected) in cases {
        assert_eq!(values(&shifts_of(arguments).json("run m.mcsp", 0), "shifts"), expected);
    }
    let desk = shifts_of(r#"["9-17" for d in 1..7], off, "2027-03-01", "2027-03-04""#);
    desk.put("off.csv", "Date,Hours,Why\n01.03.2027,,closed\n02.03.2027,09:00-12:00,half day\n");
    assert_eq!(
        values(&desk.json("run m.mcsp --data off.csv", 0), "shifts"),
        "Tue 09:00-Tue 12:00, Wed 09:00-Wed 17:00"
    );
}

#[test]
fn working_hours_rejects_what_makes_no_calendar() {
    let week = r#"["9-17" for d in 1..7]"#;
    let cases = [
        (r#"["9-17"], [], 0, 99"#.into(), 2, "this week has 1 day"),
        (r#"["9 to 17" for d in 1..7], [], 0, 99"#.into(), 2, "`9 to 17` is no shift"),
        ("[[[9, 25]] for d in 1..7], [], 0, 99".into(), 2, "`[9, 25]` is no shift"),
        (r#"["9-17, 16-20" for d in 1..7], [], 0, 99"#.into(), 2, "two shifts overlap at 1970-01-01 16:00"),
        (format!(r#"{week}, ["2027-02-30"], 0, 99"#), 2, "is not in the calendar"),
        (format!(r#"{week}, [24, {{date: 30, hours: "9-12"}}], 0, 99"#), 2, "is an exception twice"),
        (format!("{week}, [{{day: 24}}], 0, 99"), 2, "has no field `date`"),
        (format!("{week}, [], 99, 0"), 2, "before it begins"),
        (format!("{week}, [], 0, 1e30"), 3, "a calendar is limited to"),
    ];
    for (arguments, code, expected) in cases {
        let error = shifts_of(&arguments).error("run m.mcsp", code);
        assert!(error.starts_with("2:") && error.contains(expected), "{error}");
    }
}

#[test]
fn working_time_is_a_term_and_a_constant() {
    for days in [2, 50] {
        let desk = Desk::with(&format!(
            "use calendar; param s = [[24 * d + 8, 24 * d + 16] for d in 0..{days}]; var t in [0, 36];
             constraint worked[s](t) >= 3;
             output \"worked\": [worked[s](x) for x in [0, 10, 20, 33]] union [lowest(worked[s](t)), highest(worked[s](t))];
             output \"last\": [last_worked[s](x) + 100 * x for x in [0, 8, 10, 16, 32, 33]];"
        ));
        let answer = desk.json("run m.mcsp", 0);
        assert_eq!(values(&answer, "worked"), "0, 2, 8, 9, 3, 12");
        assert_eq!(values(&answer, "last"), "8, 808, 1010, 1616, 3216, 3333");
    }
}

#[test]
fn a_plan_that_runs_off_its_calendar_is_told_so() {
    for (days, constraints, is_told) in [
        (2, "task[20, s](a, b)", true),
        (2, "task[10, s](a, b); constraint a >= 30", true),
        (99, "task[10, s](a, b); constraint a >= 2360", true),
        (99, "task[0, s](a, b); constraint a >= 3000", true),
        (99, "works[800, s](a, b)", true),
        (99, "working_lag[9, s](a, b); constraint a >= 2360", true),
        (99, "task[10, s](a, b); constraint b <= 30", false),
        (99, "task[20, s](a, b); constraint b - a <= 30", false),
        (2, "task[10, s](a, b) and b <= 33", false),
    ] {
        let model = format!(
            "use calendar; param s = [[24 * d - 16, 24 * d - 8] for d in 1..{days}]; var a, b; constraint {constraints};"
        );
        let text = Desk::with(&model).text("run m.mcsp", 1);
        let note = format!("runs off the end of its calendar, whose last shift closes at {}:", 24 * days - 8);
        assert_eq!(text.contains(&note), is_told, "{text}");
    }
}

#[test]
fn a_loop_of_links_is_called_one() {
    let desk = Desk::copying("examples", ".");
    desk.put("project.csv", desk.get("project.csv").replace("Strip out,4 days,3", "Strip out,4 days,8"));
    assert!(desk.text(PROJECT, 1).contains("They form a loop"));
}

/// No hidden variable helps here, since a clause would have three.
#[test]
fn work_on_years_of_shifts_may_stand_under_a_connective() {
    let desk = Desk::with(
        "use temporal; param s = [[24 * d + 8, 24 * d + 16] for d in 0..1000]; var a, b in [60, inf);
         constraint a > 50 -> works[11, s](a, b); minimize b;",
    );
    assert_eq!(desk.json("run m.mcsp", 0)["values"]["b"], "87");
}

#[test]
fn only_times_are_told_as_dates() {
    // 2027-01-15 08:00 is hour 500,000.
    let desk = Desk::with(
        "use dates; var start, finish, cost;
         constraint start >= parse_time(\"2027-01-15 08:00\"); constraint finish >= start + 2;
         constraint cost >= 500000; minimize finish; minimize cost;",
    );
    let text = desk.text("run m.mcsp --why finish --why cost", 0);
    for line in [
        "minimize finish: 2027-01-15 10:00",
        "finish is no earlier than 2027-01-15 10:00",
        "minimize cost: 500000",
        "cost is at least 500000",
    ] {
        assert!(text.contains(line), "{text}");
    }
}

#[test]
fn the_project_has_the_dates_worked_out_by_hand() {
    let desk = Desk::copying("examples", ".");
    let rows = &desk.json(PROJECT, 0)["outputs"]["Opening a café"];
    // Four days from Thursday 25 March, on six days a week without Good Friday and Easter Monday.
    assert_contains(&rows[4], &json!({"Finish": "2027-03-31 17:00", "Critical": "yes"}));
    // Paint has to finish with the kitchen, on Saturday 24 April.
    assert_contains(
        &rows[9],
        &json!({"Finish": "2027-04-21 17:00", "Late finish": "2027-04-24 17:00", "Slack (days)": "3"}),
    );

    let late = format!("{PROJECT} -D begin=2027-03-08");
    assert!(desk.text(&late, 1).contains("but finish[16] is no later than 2027-05-04 00:00"));
    // From the end of Monday 3 May to Thursday at 17:00.
    assert!(desk.text(&format!("{late} --relax deadline"), 0).contains("by 65  \"deadline\""));
}

#[test]
fn a_cost_of_times_is_no_date() {
    let optimum = |objective: &str| {
        let model = format!(
            "use dates; var finish; constraint finish >= parse_time(\"2027-03-11 10:00\"); minimize {objective};"
        );
        Desk::with(&model).text("run m.mcsp", 0).lines().nth(1).unwrap().rsplit(": ").next().unwrap().to_owned()
    };
    assert_eq!(optimum("2000 * (finish - parse_time(\"2027-03-01\"))"), "500000");
    assert_eq!(optimum("finish + 2"), "2027-03-11 12:00");
}

#[test]
fn the_project_takes_elapsed_days_and_deadlines_with_a_time() {
    let desk = Desk::copying("examples", ".");
    let plan = |deadline: &str| {
        let rows =
            format!("1,Pour,5 days,,Office,,\n2,Cure,1 eday,1,Office,,\n3,Build,1 day,2FS+3ed,Office,,{deadline}\n");
        desk.put("project.csv", format!("ID,Name,Duration,Predecessors,Calendar,Not before,Deadline\n{rows}"));
    };
    plan("2027-03-10");
    assert!(desk.text(PROJECT, 0).contains("minimize max(finish): 2027-03-10 17:00"));
    plan("2027-03-10 12:00");
    assert!(desk.text(PROJECT, 1).contains("no later than 2027-03-10 12:00"));
}
