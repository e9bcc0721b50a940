//! Files as people and spreadsheets save them give the answer that clean ones do, or an error that says where.

use serde_json::json;

use crate::support::{Desk, assert_contains};

const MODEL: &str = "// Größe\nparam jobs;\nvar t[j.name for j in jobs];\nfor j in jobs {\n  constraint t[j.name] >= j.lead_time - 1;\n}\nminimize sum(t);\n";
const TABLE: &str = "name,lead_time\nsägen,2.5\nkleben,1200\n";

fn assert_solved(model: impl AsRef<[u8]>, table: impl AsRef<[u8]>) {
    let desk = Desk::new();
    desk.put("m.mcsp", model);
    desk.put("jobs.csv", table);
    assert_eq!(
        desk.json("run m.mcsp --data jobs.csv", 0)["values"],
        json!({"t[\"sägen\"]": "3/2", "t[\"kleben\"]": "1199"})
    );
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let forms: [fn(&str) -> Vec<u8>; 7] = [
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
    ];
    for form in forms {
        assert_solved(form(MODEL), form(TABLE));
        let desk = Desk::with("param a; var x in {a};");
        desk.put("d.json", form("{\n\"a\": 0.1}"));
        desk.put("s.smt2", form("; ä\n(declare-const x Real)\n(assert (< x x))\n(check-sat)\n"));
        assert_eq!(desk.json("run m.mcsp --data d.json", 0)["values"]["x"], "1/10");
        assert_eq!(desk.text("smt s.smt2", 0), "unsat\n");
    }
}

#[test]
fn utf_8_survives_a_row_that_was_added_in_windows_1252() {
    assert_solved(
        MODEL,
        [&b"name,lead_time,note\n"[..], "sägen,2.5,\n".as_bytes(), b"kleben,1200,sp\xe4ter\n"].concat(),
    );
}

#[test]
fn pasted_symbols_are_read() {
    assert_solved(MODEL.replace(">=", "≥").replace(" - ", "\u{a0}−\u{a0}"), TABLE);
    let desk = Desk::with("var x in 1..3;\u{a0}constraint −x ≤ −1 and x ≠ 1; minimize x;");
    assert_eq!(desk.json("run m.mcsp", 0)["values"]["x"], "2");
}

#[test]
fn tables_are_read_as_spreadsheets_write_them() {
    let tables = [
        "name;lead_time\nsägen;2,5\nkleben;1200\n",
        "name;lead_time\nsägen;2,5\nkleben;1.200,00\n",
        "name\tlead_time\nsägen\t2,5\nkleben\t1\u{a0}200\n",
        "sep=|\nname|lead_time\nsägen|2.5\nkleben|1.2e3\n",
        "\"name\",\"lead_time\"\n\"sägen\",\"2,5\"\n\"kleben\",\"1,200.0\"",
        " Name , Lead Time \n sägen , 2.5\n \"kleben\", 1200 \n",
        "\nNAME,LEAD_TIME,,\n\nsägen,2.5,,\n,,,\nkleben,1200\n\n",
        "Jobs, week 3\n\nname;lead_time;note\nsägen;2,5;\"a;\nb\"\nkleben;1200;\n",
        "Jobs,,\nExported,2026-01-05,\nname,lead_time,who\nsägen,2.5,A\nkleben,1200,B\n",
        ",name,lead_time\n0,sägen,5/2\n1,kleben,1200\n",
    ];
    tables.iter().for_each(|table| assert_solved(MODEL, table));
    let desk = Desk::with("param h; var x in {sum(row in h: row.hours)};");
    for column in ["hours\n2,5\n1\n", "Week 3\n\nhours\n2.5\n1\n"] {
        desk.put("h.csv", column);
        assert_eq!(desk.json("run m.mcsp --data h.csv", 0)["values"]["x"], "7/2");
    }
}

#[test]
fn a_doubtful_cell_is_an_error_with_its_row_and_column() {
    let cases = [
        (
            "name,lead_time\na,\"1,234\"\n",
            "2:3: jobs.csv, row 2, column 2 (`lead_time`): `1,234` is ambiguous: it may be 1234 or 1.234",
        ),
        (
            "name;lead_time\na;2,5\nb;1.234\n",
            "3:3: jobs.csv, row 3, column 2 (`lead_time`): `1.234` is ambiguous: it may be 1.234 or 1234",
        ),
        (
            "name,lead_time\na,1\n\nb,\n",
            "4:3: jobs.csv, row 4, column 2 (`lead_time`): the cell is empty, but a number is needed",
        ),
        ("name,lead_time\na,n/a\n", "2:3: jobs.csv, row 2, column 2 (`lead_time`): `n/a` is not a number"),
        ("name,lead_time\na,2,5\n", "2:5: jobs.csv, row 2, column 3: the header has no such column"),
        ("name,lead_time\na,1\na,2\n", "3:1: jobs.csv, row 3, column 1 (`name`): the index \"a\" occurs twice"),
        ("name,lead_time\n\"a,1\nb,2\n", "2:1: jobs.csv: this quote is never closed"),
        ("name,leadtime\na,1\n", "5:27: jobs.csv has no column `lead_time`"),
    ];
    let desk = Desk::with(MODEL);
    for (table, expected) in cases {
        desk.put("jobs.csv", table);
        let error = desk.error("run m.mcsp --data jobs.csv", 2);
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn json_numbers_keep_their_digits_and_keys_their_uniqueness() {
    let desk = Desk::with("param a; param b = 0; var x in {a.p[2] + b};");
    desk.put("a.json", r#"{"p": [null, 0.1000000000000000000001]}"#);
    assert_eq!(desk.json("run m.mcsp --data a=a.json -D b=-0.1", 0)["values"]["x"], "1/10000000000000000000000");
    desk.put("d.json", r#"{"a": 1, "a": 2}"#);
    assert_eq!(desk.error("run m.mcsp --data d.json", 2), "1:10: the key \"a\" is given twice");
}

#[test]
fn cells_are_equal_as_numbers_unless_they_are_names() {
    let desk = Desk::with(
        "param t; var ids in {len([1 for a in t, b in t where a.id = b.id])}; var meets in {len([1 for a in t, b in t where a.end = b.start])};",
    );
    desk.put("t.csv", "id,start,end\n1.1,0,8.0\n1.10,8,9.5\n");
    assert_eq!(desk.json("run m.mcsp --data t.csv", 0)["values"], json!({"ids": "2", "meets": "1"}));
    desk.put("t.json", r#"[{"id": "a", "start": null, "end": ""}, {"id": null, "start": "x", "end": "y"}]"#);
    assert_eq!(desk.json("run m.mcsp --data t=t.json", 0)["values"], json!({"ids": "2", "meets": "1"}));
}

#[test]
fn results_go_to_a_spreadsheet() {
    let desk = Desk::with("var t[[\"a,b\"]] in (0, 1/3]; var p in bool; constraint p; maximize t[\"a,b\"];");
    let expected = "variable,value,exact,low,low attained,high,high attained
\"t[\"\"a,b\"\"]\",0.333333333333333,1/3,0,false,0.333333333333333,true
p,true,true,true,true,true,true
";
    assert_eq!(desk.text("run m.mcsp --csv --ranges", 0), expected);
}

#[test]
fn dimacs_and_smt_lib_are_models_too() {
    let desk = Desk::new();
    desk.put("two.cnf", "c 2-SAT\np cnf 2 3\n1 2 0\n-1 0\n1\n2 0\n");
    assert_contains(&desk.json("run two.cnf", 0), &json!({"values": {"x1": false, "x2": true}}));
    desk.put("three.cnf", "p cnf 3 2\n1 2 0\n-1 2 -3 0\n");
    assert_contains(
        &desk.json("check three.cnf", 1),
        &json!({"constraints": [{"line": 3, "variables": ["x1", "x2", "x3"]}]}),
    );
    desk.put("s.smt2", "(declare-const x Real) (declare-const y Real)\n(assert (< x y))\n(assert (! (distinct x (+ y 1)) :named odd))\n(check-sat)");
    assert_contains(&desk.json("check s.smt2", 1), &json!({"constraints": [{"label": "odd", "line": 3}]}));
}

#[test]
fn a_dimacs_comment_may_end_any_line() {
    let desk = Desk::new();
    desk.put("a.cnf", "comment\np cnf 3 3 c 1 0\n-1 0 c not 1 0\n1 c 3 0\n2 0c glued\n-3 0\tcé\n");
    assert_contains(&desk.json("run a.cnf", 0), &json!({"values": {"x1": false, "x2": true, "x3": false}}));
    desk.put("a.cnf", "p cnf 20 1\n1 20c 0\n");
    assert_eq!(desk.error("run a.cnf", 2), "2:3: expected a literal, found `20c`");
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_model_may_be_compressed_with_gzip() {
    let desk = Desk::new();
    // The first line alone would not tell the format.
    desk.put("a.CNF.gz", gzip("c-1\np cnf 1 1\n1 0\n"));
    assert_contains(&desk.json("run a.CNF.gz", 0), &json!({"values": {"x1": true}}));
    let script = gzip("(declare-const x Real) (assert (< x x)) (check-sat)");
    desk.put("a.smt2.gz", &script);
    assert_eq!(desk.text("smt a.smt2.gz", 0), "unsat\n");
    assert_contains(&desk.json("run a.smt2.gz", 1), &json!({"status": "unsat"}));
    desk.put("cut.smt2.gz", &script[..script.len() - 5]);
    assert!(desk.error("run cut.smt2.gz", 2).starts_with("cut.smt2.gz is a damaged gzip file"));
}
