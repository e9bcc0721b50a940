//! Cells as people type them, the functions on data, and tables that must not be misread.

use serde_json::json;

use crate::language::assert_values;
use crate::support::Desk;

const TOTAL: &str = "param rows; var total in {sum(r in rows: r.cost)};";

/// The total of a table's costs with any notes, or the error.
fn total(model: &str, table: impl AsRef<[u8]>) -> String {
    let desk = Desk::with(model);
    desk.put("rows.csv", table);
    let reply = desk.run("run m.mcsp --data rows.csv --json");
    let answer: serde_json::Value = serde_json::from_str(&reply.out).unwrap();
    match answer["values"]["total"].as_str() {
        Some(total) => format!("{total} {}", reply.err).trim().into(),
        None => desk.error("run m.mcsp --data rows.csv", 2),
    }
}

#[track_caller]
fn assert_totals(cases: &[(&str, &str)]) {
    for (table, expected) in cases {
        let found = total(TOTAL, table);
        let is_number = !expected.contains(' ');
        assert!(if is_number { found == *expected } else { found.contains(expected) }, "{table}\n{found}");
    }
}

#[test]
fn a_decimal_mark_comes_only_from_columns_of_numbers() {
    assert_totals(&[
        ("name,cost,after\na,\"1,200\",\nb,800,\"1,2\"\n", "`1,200` is ambiguous"),
        ("wbs;cost\n1.1;1.200\n1.2;800\n", "`1.200` is ambiguous"),
        ("name,cost,after\na,1.200,\"1,2\"\n", "6/5"),
        ("name,cost\na,\"1,200\"\nb,\"2,400.50\"\n", "7201/2"),
        ("name;cost\na;1.200\nb;2.400,50\n", "7201/2"),
        ("name;cost\na;1,200\nb;2,5\n", "37/10"),
    ]);
    // The order in which the columns are read makes no difference.
    for sum in ["r.cost + r.rate", "r.rate + r.cost"] {
        assert_eq!(total(&TOTAL.replace("r.cost", sum), "cost;rate\n1,200;2,5\n"), "37/10");
    }
    let later = TOTAL.replace("r.cost", "r.cost + r.rate");
    assert!(total(&later, "cost,rate\n1.200,\"2,5\"\n").contains("`1.200` is ambiguous"));
}

#[test]
fn money_and_percentages_are_numbers() {
    assert_totals(&[
        ("name,cost\na,\"$2,400.00\"\nb,($149.50)\nc,1\n", "4503/2"),
        ("name,cost\na,\"$1,200\"\n", "1200"),
        ("name;cost\na;1.200,50 €\nb;EUR 2\n", "2405/2"),
        ("name;cost\na;1,859 €\n", "is ambiguous"),
        ("name,cost\na,20%\nb,0.3\n", "1/2"),
        ("name,cost\na,$5\nb,€5\n", "both in US$ and in €"),
    ]);
}

#[test]
fn quotes_lose_no_row_and_no_character() {
    assert_totals(&[
        ("name,cost,note\na,5,\"see\nb,6,ok\nc,7,\"x\"\n", "2:5: rows.csv: this quote is never closed"),
        ("name,cost,note\na,5,\"see\nb,6,\"\"\n", "2:5: rows.csv: this quote is never closed"),
        ("name,cost,note\na,5,\"see\nb,6,pipe 3\"\n", "5 note: rows.csv:2: this quoted cell takes in lines"),
        ("name, note, cost\na, \"rooms 1, 2\" , 5\nb, 3\" pipe, 6\n", "11"),
        ("name;cost;note\na;5;\"x, y\nz, w\nv, u\nt, s\"\nb;6;\n", "11"),
    ]);
    let desk = Desk::with("param rows; output \"t\": rows;");
    desk.put("rows.csv", "a, b\n \"say \"\"hi\"\"\", \"Big\" box\n\"\"\"x\"\"\",\"1\n2\"\n");
    assert_eq!(
        desk.json("run m.mcsp --data rows.csv", 0)["outputs"]["t"],
        json!([{"a": "say \"hi\"", "b": "\"Big\" box"}, {"a": "\"x\"", "b": "1\n2"}])
    );
}

#[test]
fn an_empty_cell_of_a_single_column_keeps_its_row() {
    assert_totals(&[("cost\n5\n\n6\n", "row 3, column 1 (`cost`): the cell is empty"), ("cost\n5\n6\n\n\n", "11")]);
    assert_eq!(total("param rows; var total in {rows[3].cost};", "cost\n5\n\"\"\n6\n7\n"), "6");
}

#[test]
fn the_header_is_found_below_any_title() {
    let tables = [
        "Project,Kitchen\n\nname,cost\na,5\nb,6\n",
        "Project,Kitchen\nname,cost\na,5\nb,6\n",
        "Year,2027\nWeek,3\nname,cost\na,5\nb,6\n",
        ",cost\na,5\nb,6\n",
        ",,\n,Costs,\n,name,cost\n,a,5\n,b,6\n",
        "name,cost\n\na,5\ncost,6\n",
        "Costs, by room\ncost\n5\n6\n",
        "cost,\n5,\n6,\n",
        "name|cost\na, b|5\nc|6\n",
        "name,cost\na|b|c,5\nd|e|f,6\n",
    ];
    assert_totals(&tables.map(|table| (table, "11")));
    assert_eq!(total("param rows; var total in {len(rows)};", "Project,Kitchen\n\nname,cost\na,5\n"), "1");
    assert_eq!(total("param rows; var total in {rows[2][1]};", ",1,2\n1,0,7\n2,8,0\n"), "8");
}

#[test]
fn a_row_of_totals_is_left_out_and_never_in_silence() {
    assert_totals(&[
        ("name,cost\na,5\nb,6\nTotal,11\n", "11 note: rows.csv, row 4: `Total` is the sum"),
        ("id,name,cost,rate\n1,a,$5.00,2\n2,b,$6.00,4\n\n,Grand total:,$11.00,3\n", "11 note: rows.csv, row 5"),
        ("name;cost\na;0,33\nb;0,33\nSumme;0,67\n", "33/50 note"),
        ("name,cost\na,5\nb,6\nTotal,12\n", "23 note: rows.csv, row 4: `Total` is taken as data"),
        ("name,cost\na,5\nSubtotal,4\nb,6\n", "15 note: rows.csv, row 3: `Subtotal` is taken as data"),
        ("name,cost\na,5\nb,1\nSubtotal,6\nc,4\nTotal,10\n", "10 note: rows.csv, row 4: `Subtotal` is the first of 2"),
        ("room,cost\nHall,5\nHall,1\nHall Total,6\nLoft,4\nLoft Total,4\nGrand Total,10\n", "10 note: rows.csv, row 4"),
        ("name,cost\na,5\nSum,5\nb,x\n", "rows.csv, row 4, column 2 (`cost`): `x` is not"),
        ("name,cost\na,5\nb,6\n,11\n", "22 note: rows.csv, row 4: this is the sum of the rows above"),
        ("name,cost\n", "0 note: rows.csv has a header, but no rows"),
        ("name,cost\na,5\nb,6\nTotal rebuild,11\n", "22"),
    ]);
}

#[test]
fn names_that_look_alike_are_alike() {
    let desk = Desk::with("param a; param b; var t[{r.name for r in a} union b union {\"sa\u{308}ge\"}] in {1};");
    desk.put("a.csv", "name\nsäge\nsa\u{308}ge\n");
    desk.put("b.json", r#"["sa\u0308ge"]"#);
    let data = "--data a.csv --data b=b.json";
    assert_eq!(desk.json(&format!("run m.mcsp {data} --certificate c.json"), 0)["values"], json!({"t[\"säge\"]": "1"}));
    desk.put("c.json", desk.get("c.json").replace('ä', "a\u{308}"));
    desk.text(&format!("verify m.mcsp c.json {data}"), 0);
}

#[test]
fn indices_that_differ_only_in_how_they_are_typed_get_a_note() {
    let model = "param rows; var a[r.name for r in rows], b[{r.name for r in rows}]; var total in {len(a)};";
    for name in ["BIG CRANE", "big  crane.", "ｂｉｇ crane"] {
        let note = format!(
            "2 note: rows.csv, row 3: \"{name}\" looks like \"big crane\" (rows.csv, row 2), but is another index"
        );
        assert_eq!(total(model, format!("name\nbig crane\n{name}\n")), note);
    }
    assert_eq!(total(model, "name\n1.10\n11.0\nA+\nA-\nA\nB 1\nB1\n"), "7");
}

#[test]
fn a_long_json_list_keeps_its_order_and_its_first_error() {
    let desk = Desk::with("param rows; output \"t\": [{n: r.n, kind: r.kind} for r in rows];");
    let rows: Vec<_> = (0..5000).map(|n| json!({"n": n.to_string(), "kind": format!("kind {}", n % 3)})).collect();
    let text = json!({"rows": rows}).to_string();
    desk.put("d.json", &text);
    assert_eq!(desk.json("run m.mcsp --data d.json", 0)["outputs"]["t"], json!(rows));
    desk.put("d.json", text.replace(r#""2500""#, r#""2500","n":0"#).replace(r#""4000""#, r#""4000","kind":0"#));
    assert!(desk.error("run m.mcsp --data d.json", 2).contains(r#"the key "n" is given twice"#));
}

#[test]
fn bad_json_names_its_cause() {
    let desk = Desk::with("param a;");
    for (text, cause) in [("{\"a\": 1,\n}", "no comma after"), ("// x\n{}", "no comments"), ("{\"a\": NaN}", "finite")]
    {
        desk.put("d.json", text);
        let error = desk.error("run m.mcsp --data d.json", 2);
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_file_in_windows_1252_is_decoded_as_a_whole() {
    let desk = Desk::with("param rows; output \"t\": rows;");
    desk.put("rows.csv", b"name\n\x84Fu\xdf\x93\n\xab\xa0caf\xe9\xa0\xbb\n");
    let names = json!([{"name": "„Fuß“"}, {"name": "«\u{a0}café\u{a0}»"}]);
    assert_eq!(desk.json("run m.mcsp --data rows.csv", 0)["outputs"]["t"], names);
    assert!(total(TOTAL, b"\x1f\x8b\x08\0").starts_with("rows.csv is compressed with gzip"));
}

#[test]
fn a_cell_that_is_no_number_names_its_reader() {
    assert_totals(&[
        ("name,cost\na,2027-03-01\n", "read it with `parse_time(...)`"),
        ("name,cost\na,07:30\n", "`parse_time(...)` or `parse_duration(...)`"),
        ("name,cost\na,2 days\n", "read it with `parse_duration("),
        ("name,cost\na,\"1, 2\"\n", "list, `split("),
        ("name,cost\na,12FS\n", "; `captures("),
    ]);
}

#[test]
fn a_date_is_no_arithmetic() {
    for date in ["2027-03-01", "2027/3/1", "3/1/2027", "5 + 2027-12-31"] {
        let error = Desk::with(&format!("var x; constraint x >= {date};")).error("run m.mcsp", 2);
        assert!(error.contains("is a date, and no number; add `use dates;`"), "{error}");
    }
    assert_values(&Desk::new(), "", "", &[("2027 - 3 - 1", "2023"), ("1000-10-10", "980"), ("2027-13-1", "2013")]);
    assert_values(
        &Desk::new(),
        "-D d=1970-01-03 -D h=7:30",
        "use dates; param d; param h;",
        &[("parse_time(d) + parse_time(h)", "111/2")],
    );
    let error = Desk::with("param d; var x in {d};").error("run m.mcsp -D d=2027-03-01", 2);
    assert!(error.contains("`parse_time(...)`"), "{error}");
}

#[test]
fn functions_on_constants() {
    let cases = [
        ("floor(-5/2) + 10 * ceil(5/2)", "27"),
        ("round(5/2) - round(-5/2)", "6"),
        ("round(2/3, 2) + round(1250, -2)", "130067/100"),
        ("mod(-1, 7) + mod(15/2, 2)", "15/2"),
        ("sum(split(\" 1, 2 ,4,\", \",\")) + len(split(\"\", \",\"))", "7"),
        ("captures(\"12FS-2d\", \"([0-9]+)FS([-+][0-9]+)d\")[2]", "-2"),
        ("captures(\"lot 17\", \"[0-9]+\")[1] + len(captures(\"x\", \"y\"))", "17"),
        ("sort([9, 2, 5])[1] + 10 * reverse(sort([\"9\", \"10\"]))[1]", "102"),
        ("sort([1, 2, 3], [[\"b\", 1], [\"A\", 2], [\"A\", 1]])[1]", "3"),
        ("sort([1, 2], [\"01.04.2027\", \"02.03.2027\"])[1]", "2"),
        ("len([1 for v in [\"\", [], 0, \"a\"] where is_empty(v)])", "2"),
        ("{a: 1, \"b c\": {use: 5},}.\"b c\".use", "5"),
        ("{v: floor, w: 2}.v + join([1, 2], \"\")", "15"),
    ];
    assert_values(&Desk::new(), "", "var floor in {3}; param output = 1;", &cases);
}

#[test]
fn dates_are_read_by_their_column() {
    let desk = Desk::new();
    desk.put("t.csv", "us,uk,open\n2/1/1970,2/1/1970,2/1/1970\n1/13/1970,13/1/1970,3/1/1970\n");
    let cases = [
        ("parse_time(t[1].us) / 24", "31"),
        ("parse_time(t[1].uk) / 24", "1"),
        ("parse_time(t[1].open, \"dmy\") / 24", "1"),
        ("parse_time(t[1].open, \"MM/DD/YYYY\") / 24", "31"),
        ("parse_time(19700102, \"%Y%m%d\")", "24"),
        ("parse_time(format_time(1000.5))", "2001/2"),
        ("weekday(parse_time(\"1 Mar 2027 23:59\"))", "1"),
        ("parse_duration(\"1w 2d\", 8) + parse_duration(\"30 min\")", "113/2"),
    ];
    assert_values(&desk, "--data t.csv", "use dates; param t;", &cases);
    desk.put("m.mcsp", "use dates; param t; var x in {parse_time(t[1].open)};");
    assert!(desk.error("run m.mcsp --data t.csv", 2).contains("column 3 (`open`): `2/1/1970` is ambiguous"));
}

#[test]
fn errors_lead_somewhere() {
    let cases = [
        ("var x in {parse_time(\"7:30\")};", "", "add `use dates;`"),
        ("var x in {isblank(1)};", "", "write `is_empty(cell)`"),
        ("var x in {frobnicate(1)};", "", "the built-in functions are sum,"),
        ("param who;", "-D who=Crane", "`-D 'who=\"Crane\"'`"),
        ("param who;", "-D 'who=Big Crane'", "`-D 'who=\"Big Crane\"'`"),
        ("var x; constraint lowest(x) > 0;", "", "use it in an `output`"),
        ("var x; for j in [{due: 0, name: \"cut\"}] { constraint x > 1 / j.due; }", "", "(with j = \"cut\")"),
    ];
    for (model, arguments, expected) in cases {
        let error = Desk::with(model).error(&format!("run m.mcsp {arguments}"), 2);
        assert!(error.contains(expected), "{error}");
    }
    let rows = "id,cost,name\n".to_owned() + &"1,1,a\n".repeat(20_000) + "2,0,last\n";
    assert!(total(&TOTAL.replace("r.cost", "1 / r.cost"), rows).contains("(with r = row 20002 (last))"));
}

/// `true and` in front of a condition keeps the index from being used.
#[test]
fn a_join_finds_what_trying_every_row_finds() {
    let desk = Desk::new();
    let spellings = ["7", "007", "7.0", "1.1", "1.10", "a", "A", "", "2"];
    let cell = |row: usize| spellings[row % spellings.len()];
    let rows: String =
        (0..40).map(|row| format!("{},{},\"{}, {}\"\n", row % 8, cell(row), cell(row / 2), row % 5)).collect();
    desk.put("t.csv", format!("n,code,list\n{rows}"));
    let records: Vec<_> = (0..40).map(|row| json!({"n": row % 8, "code": cell(row), "list": [row % 3, "7"]})).collect();
    desk.put("j.json", json!(records).to_string());
    let fields = ["n", "code"];
    let wanted = ["= r.n", "= r.code", "= 7", "= \"7\"", "= p.n", "in {r.n, 2}", "in {r.code}", "in [1, 2]"];
    let mut answered = 0;
    for [inner, outer] in [["t", "t"], ["t", "j"], ["j", "t"], ["j", "j"]] {
        let lists = if outer == "t" { "in split(r.list)" } else { "in r.list" };
        for (field, wanted) in itertools::iproduct!(fields, wanted.into_iter().chain([lists])) {
            let [indexed, tried] = ["", "true and"].map(|prefix| {
                let found =
                    format!("[[p.n, p.code] for r in {outer}, p in {inner} where {prefix:8} p.{field} {wanted}]");
                desk.put("m.mcsp", format!("param t; param j; output \"found\": {found};"));
                desk.run("run m.mcsp --data t.csv --data j=j.json --json").out
            });
            assert_eq!(indexed, tried, "{inner} {outer} {field} {wanted}");
            answered += usize::from(indexed.contains("\"found\":[{"));
        }
    }
    assert!(answered > 40, "{answered}");
}

#[test]
fn a_join_of_long_tables_is_within_the_limit_on_rounds() {
    let rows: String = (1..=10_000).map(|id| format!("{id},\"{}, x\"\n", id - 1)).collect();
    let model = "param rows; var total in {sum(r in rows, p in rows where p.id in split(r.after, \",\"): 1)};";
    assert_eq!(total(model, format!("id,after\n{rows}")), "9999");
}

/// A call of `same` keeps a comparison from the evaluator's shortcut.
#[test]
fn a_plain_comparison_means_what_the_general_way_says() {
    let desk = Desk::new();
    desk.put("t.csv", "n,Full Name,rate,code,gap\n1,a,2.5,007,\n2,b,20%,1.0,3\n");
    let head = "param t; param list = [[4, 5], [6, 7]]; param record = {k: 2}; function same(v) := v;
                var s, x[0..3], y[r.full_name for r in t], z[1..2, 1..2], w[r.code for r in t], on in bool;";
    let sound = [
        "s",
        "-s",
        "x[r.n]",
        "x[r.n + 1]",
        "x[i - 1]",
        "x[r.code * 0]",
        "y[r.full_name]",
        "y[\"a\"]",
        "z[i, r.n]",
        "w[r.code]",
        "on",
        "r.rate",
        "r.code",
        "list[i, r.n]",
        "list[i][2]",
        "t[i].rate",
        "record.k",
        "r[\"n\"]",
        "0 * s",
        "2 * (s - x[i]) / r.rate",
        "s * 3 * i",
        "1/3",
        "s - s",
        "9223372036854775807 * (s + 2)",
        "(i + 1) * s",
    ];
    let faulty =
        ["x[9]", "x", "z[1]", "s[]", "s * s", "1 / s", "s / 0", "r.gap", "y[r.gap]", "list[0]", "t[3].n", "r.no"];
    let mut rng = fastrand::Rng::with_seed(3);
    let export = |comparisons: &[(String, &str, String)], wrap: &str| {
        let statement = |(left, comparison, right): &(String, &str, String)| {
            format!("for r in t, i in 1..2 {{ constraint {wrap:4}({left}) {comparison} {right}; }}\n")
        };
        desk.put("m.mcsp", head.to_owned() + &comparisons.iter().map(statement).collect::<String>());
        let reply = desk.run("export m.mcsp --data t.csv --json");
        (reply.code, reply.out)
    };
    let mut random = |_| {
        let [a, b, c] = [(); 3].map(|()| sound[rng.usize(..sound.len())]);
        (format!("{a} - {b}"), ["<", "<=", "=", "!=", ">=", ">"][rng.usize(..6)], c.to_owned())
    };
    let comparisons: Vec<_> = (0..400).map(&mut random).collect();
    let (code, script) = export(&comparisons, "");
    assert_eq!(code, 0, "{script}");
    assert_eq!(script, export(&comparisons, "same").1);
    for term in faulty {
        let comparison = [("s".to_owned(), "<=", format!("1 + {term}"))];
        assert_eq!(export(&comparison, "").0, 2, "{term}");
        assert_eq!(export(&comparison, ""), export(&comparison, "same"));
    }
}

#[test]
fn a_table_that_has_passed_through_floats_keeps_its_keys() {
    let model = "param rows; var x[r.id for r in rows] in {1};  var total;
                 constraint total = x[2] + sum(r in rows, p in split(r.after): x[p]);";
    assert_eq!(total(model, "id,after\n1.0,\n2.0,1\n3.0,\"1, 2\"\n"), "4");
    assert!(total(model, "id,after\n1.0,\n2.0,01\n").contains("has no index"));
    let dated = "use dates; param rows; var total in {parse_time(rows[1].due)};";
    assert!(total(dated, "id,due\n1,46447\n").contains("a spreadsheet's count of days"));
}
