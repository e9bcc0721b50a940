//! `.xlsx` in and out.

use std::io::{Cursor, Write, read_to_string};

use calamine::{Data, Reader, Xlsx};
use rust_xlsxwriter::{Format, Workbook};
use serde_json::json;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::support::Desk;

/// Notes, then tasks under a title and beside a margin, then rates.
fn book() -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Read me").unwrap().write_column(0, 0, ["text", "hello"]).unwrap();
    let sheet = book.add_worksheet().set_name("Tasks").unwrap();
    sheet.write(0, 1, "Kitchen").unwrap().write_row(2, 1, ["Name", "Cost", "Due", "Takes"]).unwrap();
    let [date, span] = ["dd/mm/yyyy hh:mm", "[h]:mm"].map(|format| Format::new().set_num_format(format));
    for (row, name, cost) in [(3, "1/2", 0.1 + 0.2), (4, "fit", 1.125)] {
        sheet.write(row, 1, name).unwrap().write(row, 2, cost).unwrap();
        sheet.write_with_format(row, 3, 46447.0 + 1.0 / 3.0, &date).unwrap();
        sheet.write_with_format(row, 4, 1.5, &span).unwrap();
    }
    sheet.write(5, 1, "Total").unwrap().write(5, 2, 1.425).unwrap();
    sheet.write(1_000_000, 16_000, "far away").unwrap();
    book.add_worksheet().set_name("rates").unwrap().write(0, 0, "rate").unwrap().write(1, 0, 7).unwrap();
    book.save_to_buffer().unwrap()
}

#[test]
fn sheets_go_to_params() {
    let desk = Desk::with(
        "use dates; param tasks; param rates;
         output \"t\": {cost: sum(t in tasks: t.cost), due: format_time(parse_time(tasks[1].due)),
                        takes: parse_duration(tasks[1].takes), rate: rates[1].rate};",
    );
    desk.put("b.xlsx", book());
    let expected = json!([{"cost": "57/40", "due": "2027-03-01 08:00", "takes": "36", "rate": "7"}]);
    for data in ["--data b.xlsx", "--data tasks=b.xlsx#Tasks --data b.xlsx#rates"] {
        assert_eq!(desk.json(&format!("run m.mcsp {data}"), 0)["outputs"]["t"], expected);
    }
    assert!(desk.run("run m.mcsp --data b.xlsx").err.contains("the sheet `Read me` matches no param"));
    for (arguments, expected) in [
        ("--data tasks=b.xlsx#Task", "b.xlsx has no sheet `Task`; did you mean `Tasks`?"),
        ("--data tasks=b.xlsx --data b.xlsx#rates", "b.xlsx#Read me has no column `cost`"),
        ("--data b.xlsx#Tasks --data b.xlsx#rates -o b.xlsx", "b.xlsx is an input"),
    ] {
        let error = desk.error(&format!("run m.mcsp {arguments}"), 2);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_workbook_has_real_dates_and_numbers_and_keeps_text() {
    let desk = Desk::with(
        "param tasks; var x in {1/2};
         output \"a/b\": [{name: t.name, due: t.due, x: x, long: 12345678901234567, f: \"=1+1\"} for t in tasks];",
    );
    desk.put("b.xlsx", book());
    desk.text("run m.mcsp --data b.xlsx -o out.xlsx", 0);
    let mut written: Xlsx<_> = calamine::open_workbook(desk.path("out.xlsx")).unwrap();
    let sheet = written.worksheet_range("a b").unwrap();
    let [name, Data::DateTime(due), x, long, formula] = sheet.rows().nth(1).unwrap() else { panic!("{sheet:?}") };
    assert_eq!(due.to_ymd_hms_milli(), (2027, 3, 1, 8, 0, 0, 0));
    let text = |text: &str| Data::String(text.into());
    assert_eq!([name, x, long, formula], [&text("1/2"), &Data::Float(0.5), &text("12345678901234567"), &text("=1+1")]);

    desk.put("m.mcsp", "var x in {1/2};");
    desk.text("run m.mcsp -o out.xlsx", 0);
    desk.put("back.mcsp", "param t; output \"t\": t;");
    let rows = json!([{"variable": "x", "value": "1/2", "exact": "1/2"}]);
    assert_eq!(desk.json("run back.mcsp --data t=out.xlsx", 0)["outputs"]["t"], rows);
}

#[test]
fn a_damaged_or_vast_workbook_is_refused() {
    let desk = Desk::with("param rates;");
    let whole = book();
    desk.put("b.xlsx", &whole[..whole.len() - 30]);
    assert!(desk.error("run m.mcsp --data b.xlsx", 2).starts_with("b.xlsx cannot be read as a workbook"));

    // The unpacked size stands 24 bytes into an entry of the archive's directory.
    let mut vast = whole.clone();
    let entry = vast.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    vast[entry + 24..entry + 28].copy_from_slice(&600_000_000_u32.to_le_bytes());
    desk.put("b.xlsx", &vast);
    assert!(desk.error("run m.mcsp --data b.xlsx", 3).contains("limited to 500000000 bytes unpacked"));
    vast[entry + 24..entry + 28].copy_from_slice(&10_u32.to_le_bytes());
    desk.put("b.xlsx", &vast);
    assert!(desk.error("run m.mcsp --data b.xlsx", 2).starts_with("b.xlsx cannot be read as a workbook"));
}

#[test]
fn a_time_past_midnight_is_no_date() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().write(0, 0, "ends").unwrap();
    sheet.write_with_format(1, 0, 1.25, &Format::new().set_num_format("h:mm")).unwrap();
    let desk = Desk::with("use dates; param shifts; output \"t\": {hours: parse_duration(shifts[1].ends)};");
    desk.put("b.xlsx", book.save_to_buffer().unwrap());
    assert_eq!(desk.json("run m.mcsp --data shifts=b.xlsx", 0)["outputs"]["t"], json!([{"hours": "30"}]));
}

/// The workbook with `text` taken out of the XML of its parts.
fn without(book: &[u8], text: &str) -> Vec<u8> {
    let mut archive = ZipArchive::new(Cursor::new(book)).unwrap();
    let mut changed = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index(index).unwrap();
        changed.start_file(part.name().unwrap(), SimpleFileOptions::default()).unwrap();
        changed.write_all(read_to_string(part).unwrap().replace(text, "").as_bytes()).unwrap();
    }
    changed.finish().unwrap().into_inner()
}

#[test]
fn a_formula_without_a_result_is_no_empty_cell() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_formula_result_default("").write_column(0, 0, ["due", "5"]).unwrap();
    sheet.write_formula(2, 0, "=B1").unwrap();
    let book = book.save_to_buffer().unwrap();
    let desk = Desk::with("param jobs; var x; for j in jobs { constraint is_empty(j.due) or x <= j.due; } maximize x;");

    // The empty text is a result.
    desk.put("b.xlsx", &book);
    assert_eq!(desk.json("run m.mcsp --data jobs=b.xlsx", 0)["values"]["x"], "5");

    desk.put("b.xlsx", without(&book, " t=\"str\""));
    let error = desk.error("run m.mcsp --data jobs=b.xlsx", 2);
    assert!(error.contains("a formula without a stored result"), "{error}");
}
