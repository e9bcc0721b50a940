//! Models that state their own answers, and the examples against answers worked out by hand.

use std::fs;

use serde_json::json;

use crate::support::{Desk, assert_contains, files_in};

/// A line `// COMMAND => EXIT JSON` states an answer. Both engines give it, and so does the compiled model.
#[test]
fn models_give_the_answers_that_they_state() {
    let (desk, mut stated) = (Desk::copying("tests/models", "."), 0);
    for path in
        files_in("tests/models").iter().filter(|path| path.extension().is_some_and(|extension| extension == "mcsp"))
    {
        let (text, name) = (fs::read_to_string(path).unwrap(), path.file_name().unwrap().display());
        for (command, answer) in text.lines().filter_map(|line| line.strip_prefix("// ")?.split_once(" => ")) {
            let (code, expected) = (answer[..1].parse().unwrap(), serde_json::from_str(&answer[2..]).unwrap());
            assert_contains(&desk.json(&format!("{command} {name}"), code), &expected);
            if let Some(flags) = command.strip_prefix("run").filter(|_| code < 2) {
                let gist = |answer: serde_json::Value| [answer["status"].clone(), answer["objectives"].clone()];
                let expected = gist(desk.json(&format!("{command} {name}"), code));
                for engine in ["lift", "elimination"] {
                    assert_eq!(
                        gist(desk.json(&format!("{command} {name} --engine {engine} --certificate c.json"), code)),
                        expected
                    );
                    desk.text(&format!("verify {name} c.json {flags}"), 0);
                }
                desk.text(&format!("compile {name} {flags} -o compiled.mcsp"), 0);
                assert_eq!(gist(desk.json("run compiled.mcsp", code)), expected, "{name}");
            }
            stated += 1;
        }
    }
    assert!(stated >= 29);
}

#[test]
fn the_examples_give_the_answers_worked_out_by_hand() {
    let desk = Desk::copying("examples", ".");
    let cases = [
        // Glue cannot end by 12, so it runs from 13 to 15.5.
        ("workshop.mcsp", json!({"objectives": [{"value": "33/2"}]})),
        // Strip ends Monday 13, plumb Tuesday 11, plaster 14; paint runs Wednesday 14 to Thursday 10; fit waits for
        // Friday 8, which is hour 104.
        ("kitchen.mcsp --data tasks.csv --data links.csv", json!({"objectives": [{"value": "223/2"}]})),
        // Backwards: 570 - 2·30 = 510; t + 15·(1 + (t - 420)/60) = 500 gives 472; t + 20·(1 + (t - 420)/60) = 462.
        ("deliveries.mcsp --data deliveries.json", json!({"objectives": [{"value": "873/2"}]})),
        // 12000 + 8000/0.8; 15% more; 50000 + 2600/0.6; 125000 + 2600/0.55.
        (
            "payroll.mcsp --data staff.csv",
            json!({"values": {
                "gross[\"apprentice\"]": "22000", "gross[\"fitter\"]": "25300", "gross[\"foreman\"]": "163000/3", "gross[\"manager\"]": "1427000/11",
            }}),
        ),
        // 250000/149.5 + 3 is 1675.2 dollars, so 84 notes; 1680/1.08 + 4.5.
        ("currency.mcsp", json!({"values": {"notes": "84", "euros": "28081/18"}})),
        // beta < 47.5 and gamma < beta - 59; gamma > -25, and so beta > 34.
        (
            "clocks.mcsp --data messages.csv --ranges",
            json!({"ranges": {
                "ahead[\"beta\"]": {"low": {"value": "34", "attained": false}, "high": {"value": "95/2", "attained": false}},
                "ahead[\"gamma\"]": {"low": {"value": "-25"}, "high": {"value": "-23/2"}},
            }}),
        ),
        // The critical path ends on Wednesday 28 April 2027 at 17:00, which is day 20,936.
        ("project.mcsp --data project.csv --data holidays.csv", json!({"objectives": [{"value": "502481"}]})),
        // The bakery is served 15 minutes early at 1 a minute, and the clinic 20 minutes early at 2.
        (
            "punctual.mcsp --data stops.csv --prices",
            json!({"objectives": [{"value": "55"}], "prices": [{"with": {"i": "4"}, "price": "2"}, {"price": "1"}]}),
        ),
        // The clerk rises by 1000 and the driver falls by 2000, to the minimum; the fitter rises by 550; the planner
        // falls to 37000/1.05.
        ("payscale.mcsp --data posts.csv", json!({"objectives": [{"value": "90550/21"}]})),
        // Wiring and plumbing both need two of the three fitters, as do the kitchen and the bathroom: 4 + 6 + 9 + 4 + 6.
        ("crews.mcsp --data house.csv --search", json!({"objectives": [{"value": "29"}]})),
        // Thursday at 10, in hours since 1970. This one is search's own answer, and not worked out by hand.
        ("jobshop.mcsp --data steps.csv --search", json!({"objectives": [{"value": "501154"}]})),
        // The mill goes first, from 0 to 2.
        ("shop.mcsp --search", json!({"objectives": [{"value": "4"}], "search": true})),
    ];
    for (arguments, expected) in &cases {
        assert_contains(&desk.json(&format!("run {arguments}"), 0), expected);
    }
    assert_contains(&desk.json("run shop.mcsp", 4), &json!({"constraints": [{"label": "one machine"}]}));
    assert_eq!(
        files_in("examples")
            .iter()
            .filter(|path| path.extension().is_some_and(|extension| extension == "mcsp"))
            .count(),
        cases.len()
    );
}

/// What has been released stays readable. These files are never rewritten.
#[test]
fn released_certificates_are_accepted() {
    let desk = Desk::copying("tests/released", ".");
    for name in ["optimum", "refutation"] {
        assert_contains(
            &desk.json(&format!("verify {name}.mcsp {name}.v1.json"), 0),
            &json!({"status": "accepted", "claim": name}),
        );
    }
    assert_contains(&desk.json("verify objectives.mcsp objectives.v2.json", 0), &json!({"claim": "optimum"}));
    assert_contains(&desk.json("verify definitions.mcsp definitions.v2.json", 0), &json!({"claim": "optimum"}));
    desk.put("later.json", desk.get("optimum.v1.json").replace("\"version\":1", "\"version\":99"));
    assert_eq!(
        desk.error("verify optimum.mcsp later.json", 2),
        "later.json has version 99, and this release reads versions 1 to 2"
    );
}
