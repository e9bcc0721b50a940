//! The README and the manual say what the product does.
//!
//! A `console` block is run, and its output compared; a line `…` stands for any lines. A block after a comment
//! `<!-- file: NAME -->` is saved under that name first. Any other `mcsp` block has to be a model without errors.

use std::fs;

use crate::support::{Desk, files_in, project};

fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected {
        [] => found.is_empty(),
        ["…", rest @ ..] => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        [line, rest @ ..] => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

#[test]
fn the_manuals_examples_are_real() {
    let mut commands = 0;
    for page in files_in("docs")
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([project("README.md")])
    {
        let (text, desk) = (fs::read_to_string(&page).unwrap(), Desk::copying("examples", "examples"));
        for pair in text.split("```").collect::<Vec<_>>().chunks_exact(2) {
            let (language, block) = pair[1].split_once('\n').unwrap();
            if let Some((_, name)) =
                pair[0].trim_end().strip_suffix(" -->").and_then(|prose| prose.rsplit_once("<!-- file: "))
            {
                desk.put(name, block);
            } else if language == "mcsp" {
                desk.put("block.mcsp", block);
                assert!(desk.run("check block.mcsp").code < 2, "{block}");
            }
            for exchange in block.split("$ mcsp ").skip(1).filter(|_| language == "console") {
                let (command, expected) = exchange.split_once('\n').unwrap();
                let reply = desk.run(command);
                let found = reply.out + &reply.err;
                assert!(
                    matches(&expected.trim_end().lines().collect::<Vec<_>>(), &found.lines().collect::<Vec<_>>()),
                    "{}: mcsp {command}\n{found}",
                    page.display()
                );
                commands += 1;
            }
        }
    }
    assert!(commands >= 14);
}

#[test]
fn the_picture_is_current() {
    assert_eq!(
        Desk::copying("examples", ".").text("plot shop.mcsp 'one machine'", 0),
        fs::read_to_string(project("docs/refusal.svg")).unwrap()
    );
}

#[test]
fn the_highlighter_knows_every_keyword() {
    let (grammar, highlighter) =
        (include_str!("../../lang/mcsp.pest"), include_str!("../../lang/mcsp.tmLanguage.json"));
    assert!(serde_json::from_str::<serde_json::Value>(highlighter).is_ok());
    let keywords = grammar.split("keyword = ").nth(1).unwrap().split('}').next().unwrap().split('"').skip(1).step_by(2);
    assert_eq!(keywords.filter(|keyword| highlighter.split(['(', '|', ')']).any(|word| word == *keyword)).count(), 25);
}
