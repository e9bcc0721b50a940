//! Messages about a relation or a constraint: why it is refused and what to do, or what its bends are.

use itertools::Itertools;

use super::table::table;
use super::{Printer, gadget, say};
use crate::bend::Bijunctive;
use crate::compile::{Projection, Witness};
use crate::effort::Limited;
use crate::error::{Diagnostic, counted};
use crate::hardness::{Classes, Gadget};
use crate::logic::{Formula, Var};
use crate::model::Subject;
use crate::number::Rational;
use crate::solve::LinearProgramme;
use crate::source::printable;

/// Columns of a witness, and disjuncts, that are shown.
pub(crate) const SHOWN: usize = 8;

/// The line that heads a refusal, with its place. `count` instances of the statement are refused.
pub(crate) fn headline(subject: &Subject, count: usize) -> Diagnostic {
    let others = match count {
        0 | 1 => String::new(),
        2 => ", nor is 1 more instance of it".into(),
        _ => format!(", nor are {} more instances of it", count - 1),
    };
    let tuples = match subject.variables.len() {
        2 => "pairs",
        3 => "triples",
        _ => "tuples",
    };
    Diagnostic::new(format!("{} is not median-closed{others}", subject.title))
        .at(subject.place.clone())
        .labelled(format!("holds for three {tuples}, but not for their median"))
}

/// The three tuples and their median. Of many variables, those on which the tuples agree are left out.
pub(crate) fn witness(names: &[String], witness: &Witness) -> String {
    let differs =
        |place: &usize| names.len() <= SHOWN || !witness.tuples.iter().map(|tuple| &tuple[*place]).all_equal();
    let places = (0..names.len()).filter(differs).take(SHOWN).collect_vec();
    let row = |label: &str, cell: &dyn Fn(usize) -> String| {
        [label.to_owned()].into_iter().chain(places.iter().map(|&place| cell(place))).collect_vec()
    };
    let numbers = |label: &str, tuple: &[Rational]| row(label, &|place| tuple[place].written());
    let mut rows = vec![row("", &|place| printable(&names[place]))];
    rows.extend(witness.tuples.iter().map(|tuple| numbers("holds", tuple)));
    rows.push([numbers("fails", &witness.median()), vec!["  the median of each column".into()]].concat());
    let mut out = String::new();
    table(&mut out, 5, &rows);
    if places.len() < names.len() {
        say!(out, "     (--json has the other {})", counted(names.len() - places.len(), "variable"));
    }
    out
}

fn printer_names(subject: &Subject) -> impl Fn(Var) -> (String, bool) {
    |var| (printable(&subject.names[subject.position(var)]), false)
}

/// What the gadget shows.
pub(crate) fn hardness(subject: &Subject, gadget: &Gadget) -> Limited<String> {
    let mut out =
        String::from("  Together with median-closed constraints it expresses 1-in-3-SAT, so such models are NP-hard");
    if subject.variables.len() > SHOWN {
        say!(out, ";\n  `mcsp gadget` prints how.");
    } else {
        say!(out, ":\n");
        for line in gadget::excerpt(subject, gadget)?.lines() {
            say!(out, "    {}", printable(line));
        }
        say!(out);
    }
    say!(
        out,
        "  The solver has checked all eight rows of this gadget. The relation alone, or this one model, may be easy."
    );
    Ok(out)
}

/// Which other classes the subject is in.
pub(crate) fn classes(classes: &Classes) -> String {
    let mut out = String::new();
    let named = [(classes.convex, "convex"), (classes.min_closed, "min-closed"), (classes.max_closed, "max-closed")];
    let with =
        |truth: bool| named.iter().filter(|(holds, _)| *holds == Some(truth)).map(|(_, name)| *name).collect_vec();
    if classes.convex == Some(true) {
        say!(out, "  It is convex: a model whose constraints and objectives all are is a linear programme.");
    }
    for name in with(true).into_iter().filter(|name| *name != "convex") {
        say!(
            out,
            "  It is {name}: whether all such models are tractable is open, since it would solve mean-payoff games."
        );
    }
    if let Some((last, others)) = with(false).split_last() {
        say!(out, "  It is not {}{}{last}.", others.join(", "), if others.is_empty() { "" } else { " or " });
    }
    out
}

/// That the model is a linear programme, and what to do with it.
pub(crate) fn export_advice(programme: &LinearProgramme) -> &'static str {
    match programme.has_integers() {
        true => {
            "the model is an integer linear programme, and `mcsp export --to lp` writes it for a solver such as HiGHS"
        }
        false => "the model is a linear programme, and `mcsp export --to lp` writes it for a solver such as HiGHS",
    }
}

/// What can be done about the subject. `programme` is the whole model, if that is one.
pub(crate) fn remedies(
    subject: &Subject,
    (closed, disjuncts): &(Vec<Formula>, usize),
    programme: Option<&LinearProgramme>,
) -> String {
    let mut out = String::from("  What to do instead:\n");
    if let Some(programme) = programme {
        say!(out, "  - Export it: {}.", export_advice(programme));
    }
    if !closed.is_empty() {
        let which = if closed.len() == *disjuncts { "Each" } else { "Each of these" };
        say!(out, "  - Choose an alternative beforehand. {which} is tractable alone:");
        for disjunct in closed.iter().take(SHOWN) {
            say!(out, "      {}", Printer::new(&printer_names(subject)).brief(disjunct));
        }
        if closed.len() > SHOWN {
            say!(out, "      … and {} more", closed.len() - SHOWN);
        }
    }
    say!(out, "  - Search: `mcsp run --search` is exact, but its time is not polynomial.");
    say!(out, "  - Weaken it: `mcsp compile --hull` prints the tightest median-closed relaxation.");
    out
}

/// How an accepted relation is made of its projections, and of bends.
pub(crate) fn explanation(subject: &Subject, projections: &[(Projection, Bijunctive)], clauses: &Bijunctive) -> String {
    let (mut out, names) = (String::new(), printer_names(subject));
    let mut list = |heading: String, clauses: &Bijunctive| {
        say!(out, "    {heading}");
        for conjunct in clauses.conjuncts().pad_using(1, |_| true.into()) {
            say!(out, "      {}", Printer::new(&names).brief(&conjunct));
        }
    };
    for (projection, bends) in projections {
        list(format!("projection on ({}):", projection.axes.iter().map(|&var| names(var).0).join(", ")), bends);
    }
    list("bends:".into(), clauses);
    out
}
