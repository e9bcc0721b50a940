//! The command line's grammar, and its help.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;

use crate::number::Rational;
use crate::read::{Inputs, is_name};

const EXAMPLES: &str = "\
Examples:
  mcsp run model.mcsp                       solve a model
  mcsp run model.mcsp --data jobs.csv       give the param `jobs` a table
  mcsp check model.mcsp                     is it tractable, and if not, why?
  mcsp doc temporal                         what a library module offers
  mcsp smt problem.smt2                     stand in for an SMT solver

Exit codes: 0 solved, tractable or accepted; 1 no solution, not tractable or rejected; 2 bad input;
3 a limit was reached; 4 `run` or `compile` met what is not median-closed; 70 a fault of mcsp's own.";

/// An exact solver for median-closed constraints over the rationals.
#[derive(Parser)]
#[command(name = "mcsp", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Solve a model exactly
    #[command(
        after_help = "Examples:\n  mcsp run model.mcsp --data week.json -D horizon=48\n  mcsp run model.mcsp --ranges --why 'start[\"glue\"]'\n  mcsp run shop.mcsp --search --time-limit 30s"
    )]
    Run(Run),
    /// Say whether each relation and constraint is median-closed
    #[command(after_help = "Example:\n  mcsp check model.mcsp --explain")]
    Check {
        #[command(flatten)]
        common: Common,
        /// Show the projections and bends of each accepted relation
        #[arg(long)]
        explain: bool,
    },
    /// Print the bijunctive form of a model
    #[command(after_help = "Example:\n  mcsp compile shop.mcsp --hull -o relaxed.mcsp")]
    Compile {
        #[command(flatten)]
        common: Common,
        /// The language to write
        #[arg(long, value_enum, default_value_t = Target::Mcsp)]
        to: Target,
        /// Relax what is not median-closed to its median hull
        #[arg(long)]
        hull: bool,
    },
    /// Print a model as it is written, in SMT-LIB or as a linear programme
    #[command(
        after_help = "Examples:\n  mcsp export model.mcsp | z3 -in\n  mcsp export model.mcsp --to lp -o model.lp"
    )]
    Export {
        #[command(flatten)]
        common: Common,
        /// The format to write [default: lp for a file named *.lp, else smt2]
        #[arg(long, value_enum)]
        to: Option<ExportFormat>,
    },
    /// Print the NP-hardness gadget of a relation as a model
    #[command(after_help = "Example:\n  mcsp gadget shop.mcsp no_overlap --reduce formula.cnf")]
    Gadget {
        #[command(flatten)]
        common: Common,
        /// A relation, such as `apart` or `gap[3]`, or the label of a constraint
        relation: String,
        /// Add the reduction of this DIMACS formula
        #[arg(long, value_name = "FILE.cnf")]
        reduce: Option<PathBuf>,
    },
    /// Check a certificate against a model, without the solver
    #[command(
        after_help = "Example:\n  mcsp run model.mcsp --certificate answer.json\n  mcsp verify model.mcsp answer.json"
    )]
    Verify {
        #[command(flatten)]
        common: Common,
        /// What `run --certificate` wrote
        certificate: PathBuf,
    },
    /// Draw a relation as SVG
    #[command(after_help = "Example:\n  mcsp plot shop.mcsp no_overlap -o no_overlap.svg")]
    Plot {
        #[command(flatten)]
        common: Common,
        /// A relation, such as `apart` or `gap[3]`, or the label of a constraint
        relation: String,
    },
    /// Print the constraint graph as DOT, with any conflict in red
    #[command(after_help = "Example:\n  mcsp graph model.mcsp | dot -Tsvg -o graph.svg")]
    Graph(Common),
    /// Act as an SMT-LIB 2.6 solver for linear arithmetic
    #[command(
        after_help = "Example:\n  echo '(declare-const x Real) (assert (> x 1)) (check-sat) (get-model)' | mcsp smt\n\nThe usual flags of Z3, cvc5 and Yices start it too, with or without `smt`:\n  mcsp -in -smt2 -t:500\n  mcsp --incremental --lang smt2\n  mcsp problem.smt2 -T:5"
    )]
    Smt {
        /// A script; without one, commands are read from standard input and answered at once
        file: Option<PathBuf>,
        /// Answer `unknown` and stop after working this long: 30, 30s, 500ms or 2m
        #[arg(long, value_name = "TIME", value_parser = duration)]
        time_limit: Option<Duration>,
    },
    /// List the standard library
    #[command(after_help = "Example:\n  mcsp doc piecewise")]
    Doc {
        /// One module; without it, all
        module: Option<String>,
    },
    /// Print completions for a shell
    #[command(after_help = "Example:\n  mcsp completions bash > ~/.local/share/bash-completion/completions/mcsp")]
    Completions { shell: Shell },
}

/// What every command that reads a model takes.
#[derive(Args)]
pub(super) struct Common {
    /// A .mcsp, .smt2 or .cnf file, or - for standard input
    pub(super) file: PathBuf,
    /// Bind params from FILE.json, NAME.csv or the sheets of FILE.xlsx; or one from NAME=FILE or NAME=FILE.xlsx#Sheet
    #[arg(long, value_name = "[NAME=]FILE")]
    data: Vec<PathBuf>,
    /// Bind one param; this wins over data
    #[arg(short = 'D', value_name = "NAME=EXPRESSION", value_parser = definition)]
    definitions: Vec<(String, String)>,
    /// Let the constraints with this label give way, by the least total amount
    #[arg(long, value_name = "LABEL")]
    pub(super) relax: Vec<String>,
    /// Give up after this long: 30, 30s, 500ms or 2m
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(super) time_limit: Option<Duration>,
    /// Print one JSON object, errors included
    #[arg(long)]
    pub(super) json: bool,
    /// Write the result to a file in place of standard output; `run` makes FILE.xlsx a workbook
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    pub(super) common: Common,
    /// Add each variable's infimum and supremum over all solutions
    #[arg(long)]
    pub(super) ranges: bool,
    /// Tell why a variable has the bounds that it has
    #[arg(long, value_name = "VARIABLE")]
    pub(super) why: Vec<String>,
    /// Add what one more unit of room in each constraint is worth to the first objective
    #[arg(long)]
    pub(super) prices: bool,
    /// Write a certificate of the answer, for `mcsp verify`; - is standard output
    #[arg(long, value_name = "OUT")]
    pub(super) certificate: Option<PathBuf>,
    /// Draw the output that has `start` and `finish` columns as a Gantt chart
    #[arg(long, value_name = "FILE.svg")]
    pub(super) gantt: Option<PathBuf>,
    /// The engine that solves
    #[arg(long, value_enum, default_value_t = Engine::Auto)]
    pub(super) engine: Engine,
    /// Search where the model is outside the class; the time is then not polynomial
    #[arg(long)]
    pub(super) search: bool,
    /// Stop searching once the best solution is within this share of the proved bound: 1%, or 0.01
    #[arg(long, value_name = "SHARE", value_parser = share, requires = "search", conflicts_with_all = ["ranges", "why"])]
    pub(super) gap: Option<Rational>,
    /// Print the output tables, or else the values, as CSV
    #[arg(long, conflicts_with_all = ["json", "why"])]
    pub(super) csv: bool,
    /// Report the time of each phase, and the engine's counters
    #[arg(long)]
    pub(super) stats: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Engine {
    /// Lifting within a polynomial budget, then elimination
    Auto,
    /// Propagation with cycle jumps: the fast engine
    Lift,
    /// The algorithm of Bodirsky and Mamino
    Elimination,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Target {
    Mcsp,
    Smt2,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum ExportFormat {
    /// SMT-LIB 2.6, which holds any model
    Smt2,
    /// The CPLEX LP format, which holds a convex model, with or without integers
    Lp,
}

impl Common {
    pub(super) fn inputs(&self) -> Inputs {
        let split = |path: &PathBuf| match path.to_str().and_then(|text| text.split_once('=')) {
            Some((name, file)) if is_name(name) => (Some(name.to_owned()), file.into()),
            _ => (None, path.clone()),
        };
        Inputs {
            data: self.data.iter().map(split).collect(),
            definitions: self.definitions.clone(),
            ..Inputs::default()
        }
    }
}

fn definition(text: &str) -> Result<(String, String), String> {
    let (name, expression) = text.split_once('=').ok_or("expected NAME=EXPRESSION")?;
    Ok((name.trim().into(), expression.into()))
}

fn duration(text: &str) -> Result<Duration, String> {
    let units = [("ms", 1), ("s", 1000), ("m", 60_000), ("h", 3_600_000), ("", 1000)];
    let (number, unit) =
        units.into_iter().find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?, unit))).unwrap_or_default();
    let count = number
        .trim()
        .parse()
        .ok()
        .filter(|count: &Rational| !count.is_negative())
        .ok_or("expected a time such as 30, 30s or 500ms")?;
    Ok(Duration::from_millis((count * Rational::from(unit)).ceil().to_i64().unwrap_or(i64::MAX).min(1 << 40) as u64))
}

/// `1%` or `0.01`.
fn share(text: &str) -> Result<Rational, String> {
    let (digits, whole) = text.strip_suffix('%').map_or((text, 1), |digits| (digits, 100));
    match crate::read::number(digits.trim()).map(|number| number / Rational::from(whole)) {
        Ok(share) if whole == 1 && share >= Rational::ONE => {
            Err(format!("write `{text}%` for per cent, or a share below 1"))
        }
        Ok(share) if !share.is_negative() => Ok(share),
        _ => Err("expected a share that is not negative, such as `1%` or `0.01`".into()),
    }
}
