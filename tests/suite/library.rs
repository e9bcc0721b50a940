//! Every relation of the standard library, held to its verdict and its meaning.

use itertools::Itertools;

use crate::support::Desk;

/// A relation with constants; tuples inside it; tuples outside; and constants that it rejects.
type Case = (&'static str, &'static str, &'static str, &'static str);

const TEMPORAL: &[Case] = &[
    ("after[2]", "1,3 1,9", "1,2.9", ""),
    ("lag[1, 3]", "0,1 0,3", "0,0.5 0,3.5", "3, 1"),
    ("deadline[2, 10]", "8", "8.1", "-1, 10"),
    ("in_windows[[[0, 1], [3, 4]]]", "0 1 3.5", "-1 2 5", "[[3, 4], [0, 1]]"),
    ("fits_shift[2, [[8, 12], [13, 14]]]", "8 10", "10.5 13", "2, [[12, 8]]"),
    (
        "works[3, [[8, 12], [13, 14], [15, 20]]]",
        "8,11 9,12 9.5,13.5 11,16 13,17",
        "9,13 12,17 11,14 18,21 8,12",
        "0, [[8, 12]]",
    ),
    (
        "travel[[[7, 1], [8, 2], [10, 1]]]",
        "0,1 7.5,9 9,10.5 12,13 12,20",
        "0,0.9 7.5,8.9 9,10.4 12,12.9",
        "[[0, 5], [1, 1]]",
    ),
];

const CALENDAR: &[Case] = &[
    ("at_work[[[8, 12], [13, 17]]]", "8 11.9 13", "7 12 17", "[[8, 12], [11, 17]]"),
    ("task[3, [[8, 12], [13, 14], [15, 20]]]", "8,11 9,12 9,13 11,16", "12,17 11,14 18,21 9,12.5", "-1, [[8, 12]]"),
    ("working_lag[-2, [[8, 12], [13, 17]]]", "14,11 14,20 12.5,10 9,0", "14,10.9 20,14.9", "1, [[12, 8]]"),
];

const PIECEWISE: &[Case] = &[
    ("curve[[[0, 0], [2, 4], [2, 6], [4, 7]]]", "0,0 1,2 2,5 3,6.5", "1,2.1 2,6.1 5,7.5", "[[0, 0], [1, 2], [2, 1]]"),
    ("above_curve[[[0, 4], [2, 0], [4, -1]]]", "1,2 1,9", "1,1.9 5,9", "[[0, 0]]"),
    ("below_curve[[[0, 0], [2, 4], [4, 5]]]", "1,2 1,-9", "1,2.1 -1,-9", "[[1, 0], [0, 2]]"),
    ("steps[[[0, 5], [10, 7]]]", "0,5 9.9,5 10,7 99,7", "10,5 -1,5 3,6", "[1, 2]"),
    ("brackets[[[10, 0.5], [20, 0.25]]]", "5,0 14,2 24,6", "24,7", "[[0, -1]]"),
    ("after_brackets[[[10, 0.5], [20, 1]]]", "5,5 14,12 24,15", "24,16", "[[0, 2]]"),
    ("clamp[0, 5]", "-1,0 3,3 9,5", "9,9 3,4", "5, 0"),
    ("dead_band[-1, 1]", "0.5,0 3,2 -3,-2", "3,3 0.5,0.5", "1, -1"),
    ("minimum_or_nothing[5, inf]", "0 5 1000", "1 -1", "0, 5"),
];

const LINEAR: &[Case] = &[
    ("ratio[0.5, 2]", "1,2 4,2 0,0", "0.9,2 5,2 -1,-1", "2, 1"),
    ("convert[2, 3]", "3,0 5,4", "5,3 2,-2", "0, 3"),
    ("affords[2, 3]", "0,0 5,4 5,1", "5,4.1 2,0.1 5,-1", "2, -1"),
    ("near[2]", "0,2 2,0", "0,2.1 2.1,0", "-1"),
    ("octagon[[0, inf], [-1, 1]]", "0,0 9,8", "-1,0 2,0", "[1, 0], [0, 1]"),
];

const LOGIC: &[Case] = &[
    ("requires", "0,0 0,1 1,1", "1,0", ""),
    ("excludes", "0,0 0,1 1,0", "1,1", ""),
    ("either", "1,1 0,1 1,0", "0,0", ""),
    ("same", "0,0 1,1", "0,1 1,0", ""),
    ("opposite", "0,1 1,0", "0,0 1,1", ""),
    ("at_most_one", "0,0,0 0,1,0", "1,1,0 1,0,1 0,1,1", ""),
    ("majority", "1,1,0 1,1,1", "1,0,0 0,1,0 0,0,1", ""),
    ("indicates[5]", "1,5 0,4", "0,5 1,4", ""),
    ("switches[2, 4]", "0,0 1,2 1,4", "0,2 1,0 1,5", "4, 2"),
];

const HARD: &[Case] = &[
    ("no_overlap[2, 3]", "0,2 3,0", "0,1 2,0", "0, 3"),
    ("differ", "0,1", "1,1", ""),
    ("apart[2]", "0,2 2,0", "0,1", "0"),
    ("plus", "1,2,3", "1,2,4", ""),
    ("budget[6]", "1,2,3", "1,2,4", ""),
    ("absolute", "-2,2 2,2", "2,-2", ""),
    ("maximum", "1,2,2", "1,2,3", ""),
    ("between", "1,2,3 3,2,1", "1,3,2 1,1,2", ""),
    ("clause", "0,0,1", "0,0,0", ""),
    ("exactly_one", "0,1,0", "0,0,0 1,1,0 0.5,0.5,0", ""),
];

#[test]
fn every_documented_relation_keeps_its_word() {
    let desk = Desk::new();
    for (module, cases) in [
        ("temporal", TEMPORAL),
        ("piecewise", PIECEWISE),
        ("linear", LINEAR),
        ("logic", LOGIC),
        ("calendar", CALENDAR),
        ("hard", HARD),
    ] {
        let name = |text: &str| text.trim().split(['[', '(']).next().unwrap().to_owned();
        let listing = desk.text(&format!("doc {module}"), 0);
        let documented = listing.split("\n\n").skip(1).map(name);
        // These are functions, which `calendars.rs` tests.
        let functions = ["working_hours", "worked", "last_worked"];
        let documented = documented.filter(|name| !functions.contains(&name.as_str())).collect_vec();
        assert_eq!(documented, cases.iter().map(|case| name(case.0)).collect_vec());
        for (relation, inside, outside, senseless) in cases {
            let variables = (1..=inside.split(' ').next().unwrap().split(',').count())
                .map(|place| format!("x[{place}]"))
                .join(", ");
            let applying = |relation: &str, rest: &str| {
                desk.put("m.mcsp", format!("use {module}; var x[1..3]; constraint {relation}({variables}); {rest}"))
            };
            applying(relation, "");
            // On its own, `absolute` only defines its second argument, which is then substituted.
            let verdict = desk.json("check m.mcsp", i32::from(module == "hard" && *relation != "absolute"));
            assert_eq!(verdict["relations"][0]["median_closed"], module != "hard", "{relation}");
            for (tuple, code) in
                inside.split(' ').map(|tuple| (tuple, 0)).chain(outside.split(' ').map(|tuple| (tuple, 1)))
            {
                applying(relation, &format!("param p = [{tuple}]; for i in 1..len(p) {{ constraint x[i] = p[i]; }}"));
                assert_eq!(desk.run("run m.mcsp --search").code, code, "{relation} at {tuple}");
            }
            if !senseless.is_empty() {
                applying(&format!("{}[{senseless}]", name(relation)), "");
                let error = desk.error("check m.mcsp", 2);
                assert!(error.starts_with("1:") && error.contains(&format!(": `{}[", name(relation))), "{error}");
            }
        }
    }
}

#[test]
fn a_model_shadows_the_library_without_changing_it() {
    let desk = Desk::with(
        "use linear; relation convert(x) := x = 7; function max(a, b) := 0; var x, y; constraint convert(x) and affords[2, 3](x, y); maximize y;",
    );
    assert_eq!(desk.json("run m.mcsp", 0)["values"]["y"], "8");
}
