//! Names and labels stay text in every format.

use serde_json::json;

use crate::support::{Desk, assert_contains};

const MODEL: &str = r#"
var let, node, t[["a\"|\\<b>&"]] in [0, 9];
constraint "</text>\"]; \u001b[31m\n(assert false) */": let + 2 <= node or node + 2 <= let;
constraint "and": t["a\"|\\<b>&"] >= let + 1;
constraint "and": node >= 1;
minimize t["a\"|\\<b>&"];
"#;
const LABEL: &str = "</text>\"]; \u{1b}[31m\n(assert false) */";

#[test]
fn a_terminal_is_sent_no_control_characters() {
    let desk = Desk::with(MODEL);
    for line in
        ["check m.mcsp", "run m.mcsp", "compile m.mcsp --hull", "graph m.mcsp", "export m.mcsp", "run m.mcsp --json"]
    {
        let reply = desk.run(line);
        assert!(!(reply.out + &reply.err).contains(|c: char| c.is_control() && c != '\n'), "{line}");
    }
    assert_contains(&desk.json("check m.mcsp", 1), &json!({"constraints": [{"label": LABEL}]}));
}

#[test]
fn generated_models_and_scripts_read_back() {
    let desk = Desk::with(MODEL);
    desk.text("compile m.mcsp --hull -o relaxed.mcsp", 0);
    assert_eq!(desk.json("run relaxed.mcsp", 0)["values"]["t[\"a\\\"|\\\\<b>&\"]"], "1");
    desk.text(&format!("gadget m.mcsp '{LABEL}' -o gadget.mcsp"), 0);
    assert_eq!(desk.json("check gadget.mcsp", 1)["relations"][1]["name"], "one_in_three");
    desk.text("export m.mcsp -o m.smt2", 0);
    assert!(
        desk.text("smt m.smt2", 0).starts_with("sat\n")
            && desk.json("run m.smt2 --search", 0)["objectives"][0]["value"] == "1"
    );

    desk.put("odd.smt2", "(declare-const |a b| Real) (declare-const a_b Real) (declare-const var Real) (declare-const =1+1 Real) (assert (= |a b| (+ a_b 1) var 3))");
    desk.text("compile odd.smt2 -o odd.mcsp", 0);
    assert_eq!(desk.json("run odd.mcsp", 0)["values"], json!({"a_b": "3", "a_b_2": "2", "v_var": "3", "v_1_1": "0"}));
    assert!(desk.text("run odd.smt2 --csv", 0).ends_with("\n'=1+1,0,0\n"));
}

#[test]
fn pictures_escape_their_text() {
    let desk = Desk::with(MODEL);
    let svg = desk.text(&format!("plot m.mcsp '{LABEL}'"), 0);
    assert!(svg.contains("&lt;/text&gt;") && svg.matches("<text").count() == svg.matches("</text>").count());
    let dot = desk.text("graph m.mcsp", 0);
    assert!(
        dot.contains(r#"label="node\n[0, 9]""#) && dot.contains(r#"label="</text>\"]; \\u{1b}[31m (assert false) */""#),
        "{dot}"
    );
}
