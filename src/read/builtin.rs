//! The functions that are built in. A declaration of the same name hides one, so a new one breaks no model.

use std::ops::RangeInclusive;

use crate::error::counted;

/// The name of the set of all integers, which a declaration hides likewise.
pub(super) const INTEGERS: &str = "int";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Builtin {
    Abs,
    Min,
    Max,
    Median,
    Sum,
    Len,
    All,
    Any,
    Require,
    Floor,
    Ceil,
    Round,
    Mod,
    Split,
    Captures,
    Join,
    IsEmpty,
    Sort,
    Reverse,
    ParseTime,
    FormatTime,
    ParseDuration,
    Weekday,
    WorkingHours,
    Lowest,
    Highest,
}

/// How a built-in function is called.
#[derive(Debug)]
pub(super) struct Signature {
    pub(super) name: &'static str,
    pub(super) builtin: Builtin,
    /// How many arguments it takes. An aggregate has no count, and also takes generators.
    arguments: Option<RangeInclusive<usize>>,
    /// The module of the library that has to be in use.
    pub(super) module: Option<&'static str>,
}

const fn aggregate(name: &'static str, builtin: Builtin) -> Signature {
    Signature { name, builtin, arguments: None, module: None }
}

const fn function(name: &'static str, builtin: Builtin, arguments: RangeInclusive<usize>) -> Signature {
    Signature { name, builtin, arguments: Some(arguments), module: None }
}

pub(super) static SIGNATURES: &[Signature] = &[
    aggregate("sum", Builtin::Sum),
    aggregate("min", Builtin::Min),
    aggregate("max", Builtin::Max),
    aggregate("all", Builtin::All),
    aggregate("any", Builtin::Any),
    function("abs", Builtin::Abs, 1..=1),
    function("median", Builtin::Median, 3..=3),
    function("len", Builtin::Len, 1..=1),
    function("require", Builtin::Require, 2..=2),
    function("floor", Builtin::Floor, 1..=1),
    function("ceil", Builtin::Ceil, 1..=1),
    function("round", Builtin::Round, 1..=2),
    function("mod", Builtin::Mod, 2..=2),
    function("split", Builtin::Split, 1..=2),
    function("captures", Builtin::Captures, 2..=2),
    function("join", Builtin::Join, 1..=2),
    function("is_empty", Builtin::IsEmpty, 1..=1),
    function("sort", Builtin::Sort, 1..=2),
    function("reverse", Builtin::Reverse, 1..=1),
    function("lowest", Builtin::Lowest, 1..=1),
    function("highest", Builtin::Highest, 1..=1),
    function("parse_time", Builtin::ParseTime, 1..=2).of("dates"),
    function("format_time", Builtin::FormatTime, 1..=2).of("dates"),
    function("parse_duration", Builtin::ParseDuration, 1..=3).of("dates"),
    function("weekday", Builtin::Weekday, 1..=1).of("dates"),
    function("working_hours", Builtin::WorkingHours, 4..=4).of("calendar"),
];

impl Signature {
    const fn of(self, module: &'static str) -> Signature {
        Signature { module: Some(module), ..self }
    }

    pub(super) fn named(name: &str) -> Option<&'static Signature> {
        SIGNATURES.iter().find(|signature| signature.name == name)
    }

    /// What is wrong with giving it this many arguments, or with `None` generators.
    pub(super) fn objection(&self, given: Option<usize>) -> Option<String> {
        let wanted = self.arguments.as_ref()?;
        if given.is_some_and(|given| wanted.contains(&given)) {
            return None;
        }
        let most = counted(*wanted.end(), "argument");
        Some(match wanted.end() - wanted.start() {
            0 => format!("`{}` takes {most}", self.name),
            1 => format!("`{}` takes {} or {most}", self.name, wanted.start()),
            _ => format!("`{}` takes {} to {most}", self.name, wanted.start()),
        })
    }
}
