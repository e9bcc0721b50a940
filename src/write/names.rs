//! Names that a format accepts, made from ones that it may not. No two come out the same.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::read::is_name;
use crate::source::printable;

const LP_KEYWORDS: &str = "min minimize minimise minimum max maximize maximise maximum st subject such bound bounds free \
                           gen general generals int integer integers bin binary binaries semi semis sos end";

/// The names that are taken, each with the last number that was tried after it.
#[derive(Clone, Default)]
pub(super) struct Names(FxHashMap<String, usize>);

impl Names {
    pub(super) fn reserving<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        Names(names.into_iter().map(|name| (name.to_owned(), 1)).collect())
    }

    fn unique(&mut self, preferred: String) -> String {
        let mut name = preferred.clone();
        while self.0.contains_key(&name) {
            let count = self.0.entry(preferred.clone()).and_modify(|count| *count += 1).or_default();
            name = format!("{preferred}_{count}");
        }
        self.0.insert(name.clone(), 1);
        name
    }

    /// A name of the modelling language.
    pub(super) fn identifier(&mut self, preferred: &str) -> String {
        if is_name(preferred) {
            return self.unique(preferred.into());
        }
        let words: Vec<&str> = preferred
            .split(|c: char| !c.is_alphabetic() && !c.is_ascii_digit())
            .filter(|word| !word.is_empty())
            .collect();
        let joined = words.join("_");
        let candidates = [joined.clone(), format!("v_{joined}")];
        let name = candidates.into_iter().find(|name| is_name(name)).unwrap_or_else(|| "v".into());
        self.unique(name)
    }

    /// A name of the LP format, which no reader takes for a keyword or for the start of a number.
    pub(super) fn lp_name(&mut self, preferred: &str) -> String {
        const LONGEST: usize = 200;
        let words = preferred.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let mut name = words.collect::<Vec<_>>().join("_");
        name.truncate(LONGEST);
        let lower = name.to_ascii_lowercase();
        let digits = lower.strip_prefix('e').unwrap_or(&lower);
        let is_numeric = digits.chars().next().is_none_or(|first| first.is_ascii_digit())
            || lower.starts_with("inf")
            || lower.starts_with("nan");
        let is_keyword = LP_KEYWORDS.split(' ').any(|keyword| keyword == lower);
        self.unique(if is_numeric || is_keyword { format!("v_{name}") } else { name })
    }

    /// A symbol of SMT-LIB.
    pub(super) fn symbol(&mut self, preferred: &str) -> String {
        let mut name = printable(&preferred.replace('\n', " ")).replace(['|', '\\'], "_");
        if name.is_empty() || name.starts_with(['@', '.', '?']) {
            name.insert(0, '_');
        }
        quoted_symbol(&self.unique(name))
    }
}

/// The reserved words of SMT-LIB 2.6, and the one that 2.7 adds. The names of the commands are among them.
const RESERVED_WORDS: &str = "! _ as BINARY DECIMAL exists HEXADECIMAL forall lambda let match NUMERAL par STRING \
    assert check-sat check-sat-assuming declare-const declare-datatype declare-datatypes declare-fun declare-sort \
    define-const define-fun define-fun-rec define-funs-rec define-sort echo exit get-assertions get-assignment \
    get-info get-model get-option get-proof get-unsat-assumptions get-unsat-core get-value pop push reset \
    reset-assertions set-info set-logic set-option";

/// The symbol, between bars unless it needs none.
pub(crate) fn quoted_symbol(name: &str) -> String {
    static RESERVED: LazyLock<FxHashSet<&str>> = LazyLock::new(|| RESERVED_WORDS.split_whitespace().collect());
    let plain = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let numeric = name.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    let reserved = name.is_empty() || RESERVED.contains(name);
    if name.chars().all(plain) && !numeric && !reserved { name.into() } else { format!("|{name}|") }
}
