//! The certificate file, as `docs/formats.md` describes it. A released version of it never changes.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(crate) const FORMAT: &str = "mcsp-certificate";
pub(crate) const VERSION: u32 = 1;

/// What is read first, so that another version is told from a damaged file.
#[derive(Deserialize)]
pub(super) struct Header {
    pub(super) format: String,
    pub(super) version: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Certificate {
    pub(crate) format: String,
    pub(crate) version: u32,
    pub(crate) claim: Claim,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) values: IndexMap<String, Assigned>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) objectives: Vec<Best>,
    /// By variable: its ω part, its rational part and its δ part.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) approach: IndexMap<String, [String; 3]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Claim {
    Solution,
    Optimum,
    Refutation,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Assigned {
    Boolean(bool),
    Rational(String),
}

/// The claim for one objective.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Best {
    pub(crate) value: String,
    pub(crate) attained: bool,
    /// For each part, the step that bounds it.
    pub(crate) parts: Vec<Citation>,
}

/// A step's number, from 1; negative for its mirror.
pub(crate) type Citation = i64;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Step {
    Given(Box<Given>),
    Compose(Vec<Citation>),
    Close(Citation),
    Turn(Citation),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Given {
    pub(crate) by: Grounds,
    /// The source and the target. A bend without literals has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) edge: Option<[(Sign, Variable); 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) threshold: Option<Limit>,
    /// The gain and the offset.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) line: Option<(String, Limit)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cap: Option<Limit>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Grounds {
    /// Counted from 1, in the order in which the model makes them, and without the domains.
    Constraint(usize),
    Domain(String),
    /// Parts are counted from 1, through all objectives.
    Part(usize),
    Best(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Sign {
    #[serde(rename = "+")]
    Plus,
    #[serde(rename = "-")]
    Minus,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Variable {
    Named(String),
    Part(usize),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Limit {
    pub(crate) value: String,
    pub(crate) strict: bool,
}
