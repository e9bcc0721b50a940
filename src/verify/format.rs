//! The certificate file, as `docs/formats.md` describes it. A released version of it never changes.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(crate) const FORMAT: &str = "mcsp-certificate";
/// The latest version. Each has all that those before it have.
pub(crate) const VERSION: u32 = 2;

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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) rewriting: Option<Rewriting>,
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

impl Certificate {
    /// The first version that has all its keys. It is written as that, so that as many releases as can be read it.
    pub(crate) fn least_version(&self) -> u32 {
        let has_later_proof =
            |best: &Best| best.refutation.is_some() || !best.tangents.is_empty() || !best.multipliers.is_empty();
        let has_later_grounds = |step: &Step| matches!(step, Step::Given(given) if matches!(given.by, Grounds::Tight(_) | Grounds::Optimum(_) | Grounds::Better(_)));
        if self.rewriting.is_some()
            || self.objectives.iter().any(has_later_proof)
            || self.steps.iter().any(has_later_grounds)
        {
            2
        } else {
            1
        }
    }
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

/// The claim for one objective, and its proof: `parts`, or `refutation`, or `tangents` with `multipliers`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Best {
    pub(crate) value: String,
    pub(crate) attained: bool,
    /// For each part, the step that bounds it.
    pub(crate) parts: Vec<Citation>,
    /// The step that refutes a better value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) refutation: Option<Citation>,
    /// For each part, a linear term that it never exceeds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) tangents: Vec<Tangent>,
    /// Steps of one literal each, with the positive factors by which they add up to a bound on the tangents.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) multipliers: Vec<(Citation, String)>,
}

/// A constant, and a factor for each variable.
pub(crate) type Tangent = (String, IndexMap<String, String>);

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
    /// That a hidden variable equals the term that it stands for.
    Definition(String),
    /// Parts are counted from 1, through all objectives.
    Part(usize),
    Best(usize),
    /// Multipliers are counted from 1, through all objectives.
    Tight(usize),
    /// Objectives are counted from 1.
    Optimum(usize),
    Better(usize),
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

/// What is done to the model before the steps speak of it. Constraints come in ascending runs, from first to last.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rewriting {
    /// Each variable that is substituted, with the equation that defines it.
    pub(crate) definitions: Vec<(String, usize)>,
    pub(crate) substituted: Vec<[usize; 2]>,
    pub(crate) unfolded: Vec<[usize; 2]>,
    /// The objectives that are unfolded.
    pub(crate) objectives: Vec<usize>,
}

/// The name of a hidden variable, by its number from 1. No name of a model has a bar.
pub(crate) fn hidden_name(number: usize) -> String {
    format!("hidden|{number}")
}
