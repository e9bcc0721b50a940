//! Writing loses nothing.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use crate::support::Desk;

const MODEL: &str = "var x in {1};";
const ANSWER: &str = "solved\n\nx = 1\n";

#[test]
fn a_standard_stream_is_added_to() {
    let desk = Desk::with(MODEL);
    for target in ["/dev/stdout", "/dev/fd/1", "log", "-"] {
        desk.put("log", "before\n");
        let log = File::options().append(true).open(desk.path("log")).unwrap();
        assert!(desk.command(&format!("run m.mcsp -o {target}")).stdout(log).status().unwrap().success());
        assert_eq!(desk.get("log"), format!("before\n{ANSWER}"), "{target}");
    }
}

#[test]
fn without_a_solution_a_table_stays_as_it_is() {
    let desk = Desk::with("var x; constraint x < x;");
    for (file, flags) in [("old.csv", "--csv"), ("old.xlsx", ""), ("old.xlsx", "--json")] {
        desk.put(file, "old");
        let reply = desk.run(&format!("run m.mcsp {flags} -o {file}"));
        assert_eq!((reply.code, desk.get(file)), (1, "old".into()));
        assert!((reply.out + &reply.err).contains("m.mcsp"));
    }
}

#[test]
fn a_certificate_and_a_result_do_not_share_a_file() {
    let desk = Desk::with(MODEL);
    symlink("f", desk.path("link")).unwrap();
    assert!(desk.error("run m.mcsp --certificate link -o ./f", 2).starts_with("`--certificate` and `-o` both name"));
    let reply = desk.run("run m.mcsp --certificate -");
    desk.put("c.json", reply.out);
    assert_eq!((reply.err.as_str(), desk.run("verify m.mcsp c.json").code), (ANSWER, 0));
    assert!(!desk.path("-").exists() && !desk.path("f").exists());
}

#[test]
fn a_dangling_link_is_written_through() {
    let desk = Desk::with(MODEL);
    desk.put("folder/other", "");
    symlink("new", desk.path("folder/link")).unwrap();
    desk.text("run m.mcsp -o folder/link", 0);
    assert!(fs::symlink_metadata(desk.path("folder/link")).unwrap().is_symlink());
    assert_eq!(desk.get("folder/new"), ANSWER);
    symlink("ring", desk.path("ring")).unwrap();
    assert!(desk.error("run m.mcsp -o ring", 2).starts_with("cannot write ring"));
}
