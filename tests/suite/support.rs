use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value as Json;
use tempfile::TempDir;

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of one of the project's folders, in order.
pub fn files_in(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// The words of a command line, where single quotes group.
pub fn words(line: &str) -> Vec<&str> {
    line.split('\'')
        .enumerate()
        .flat_map(|(place, part)| if place % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

#[derive(Debug)]
pub struct Reply {
    pub code: i32,
    pub out: String,
    pub err: String,
}

/// A scratch folder in which the binary runs.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    /// With a model, `m.mcsp`.
    pub fn with(model: &str) -> Desk {
        let desk = Desk::new();
        desk.put("m.mcsp", model);
        desk
    }

    /// With a copy of one of the project's folders, under a name.
    pub fn copying(folder: &str, name: &str) -> Desk {
        let desk = Desk::new();
        for file in files_in(folder) {
            desk.put(&format!("{name}/{}", file.file_name().unwrap().display()), fs::read(&file).unwrap());
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn get(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mcsp"));
        command.args(words(line)).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Reply {
        let output = self.command(line).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Reply { code: output.status.code().expect("no signal ends it"), out, err }
    }

    /// The output of a command that ends with this code.
    #[track_caller]
    pub fn text(&self, line: &str, code: i32) -> String {
        let reply = self.run(line);
        assert_eq!(reply.code, code, "{line}: {:.2000}{:.2000}", reply.out, reply.err);
        reply.out
    }

    #[track_caller]
    pub fn json(&self, line: &str, code: i32) -> Json {
        serde_json::from_str(&self.text(&format!("{line} --json"), code)).unwrap()
    }

    /// The first error of a command, as `line:column: message; help`.
    #[track_caller]
    pub fn error(&self, line: &str, code: i32) -> String {
        let error = &self.json(line, code)["errors"][0];
        let place = error["line"].as_u64().map_or(String::new(), |line| format!("{line}:{}: ", error["column"]));
        place
            + error["message"].as_str().unwrap()
            + &error["help"].as_str().map_or(String::new(), |help| format!("; {help}"))
    }
}

/// Objects may have more keys than expected; lists match item by item.
pub fn contains(answer: &Json, expected: &Json) -> bool {
    match (answer, expected) {
        (Json::Object(answer), Json::Object(expected)) => {
            expected.iter().all(|(key, value)| answer.get(key).is_some_and(|own| contains(own, value)))
        }
        (Json::Array(answer), Json::Array(expected)) => {
            answer.len() == expected.len() && answer.iter().zip(expected).all(|(a, b)| contains(a, b))
        }
        _ => answer == expected,
    }
}

#[track_caller]
pub fn assert_contains(answer: &Json, expected: &Json) {
    assert!(contains(answer, expected), "expected {expected}, got {:.2000}", answer.to_string());
}
