//! Checking a solution against the constraints as they are written, so that no fault of the compiler or of an engine
//! can give a wrong one.

use crate::effort::{Effort, Limited, Stop};
use crate::logic::Var;
use crate::model::Model;
use crate::number::{Rational, Value};
use crate::parallel::in_order;

/// The constraints that one core checks at a time.
const BATCH: usize = 1 << 16;

/// Checks all constraints.
pub(crate) fn confirm(model: &Model, values: &[Rational], effort: &Effort) -> Limited<()> {
    let (count, canceller) = (model.constraints.len(), effort.canceller());
    let point = |var: Var| values[var.index()].clone().into();
    if count <= BATCH {
        return report(model, model.broken_by(&point, effort)?);
    }
    effort.spend(count)?;
    let check = |batch: usize| {
        let constraints = batch * BATCH..count.min((batch + 1) * BATCH);
        report(model, model.broken_among(constraints, &point, &Effort::unlimited(canceller))?)
    };
    let mut result = Ok(());
    in_order(count.div_ceil(BATCH), check, |checked| {
        result = checked;
        result.is_ok()
    });
    result
}

fn report(model: &Model, broken: Option<usize>) -> Limited<()> {
    match broken {
        None => Ok(()),
        Some(index) => Err(Stop::Internal(format!("the solution found breaks {}", model.title(index)))),
    }
}

/// A variable's place in a constraint, in a list of all its places.
struct Occurrence {
    var: Var,
    constraint: u32,
    previous: Option<u32>,
}

/// Checks a point again and again, each time only on what is new and on the constraints of variables that have moved.
///
/// Invariant: the first `checked` constraints held at the point of the latest update.
#[derive(Default)]
pub(super) struct Confirmed {
    checked: usize,
    /// How many constraints `occurrences` covers. A model that is solved only once never needs them.
    indexed: usize,
    occurrences: Vec<Occurrence>,
    /// By variable: its latest occurrence.
    latest: Vec<Option<u32>>,
}

impl Confirmed {
    /// Forgets the constraints from this one on.
    pub(super) fn truncate(&mut self, constraints: usize) {
        self.checked = self.checked.min(constraints);
        self.indexed = self.indexed.min(constraints);
        while let Some(last) = self.occurrences.pop_if(|last| last.constraint as usize >= constraints) {
            self.latest[last.var.index()] = last.previous;
        }
    }

    /// Checks the point, of which `moved` are the variables that may have changed. `None` means any.
    pub(super) fn update(
        &mut self,
        model: &Model,
        moved: Option<Vec<Var>>,
        point: &dyn Fn(Var) -> Value,
        effort: &Effort,
    ) -> Limited<()> {
        // If this is cut short, the moves are lost, and so all has to be checked the next time.
        let checked = std::mem::take(&mut self.checked);
        let (affected, first_new) = match moved {
            Some(moved) => (self.constraints_on(model, moved, checked), checked),
            None => (Vec::new(), 0),
        };
        let doubtful = affected.into_iter().chain(first_new..model.constraints.len());
        report(model, model.broken_among(doubtful, point, effort)?)?;
        self.checked = model.constraints.len();
        Ok(())
    }

    /// Those of the constraints before `end` that mention any of these variables.
    fn constraints_on(&mut self, model: &Model, mut variables: Vec<Var>, end: usize) -> Vec<usize> {
        if variables.is_empty() || end == 0 {
            return Vec::new();
        }
        self.index(model, end);
        variables.sort_unstable();
        variables.dedup();
        let mut constraints = Vec::new();
        for var in variables {
            let mut next = self.latest.get(var.index()).copied().flatten();
            while let Some(place) = next {
                let occurrence = &self.occurrences[place as usize];
                constraints.push(occurrence.constraint as usize);
                next = occurrence.previous;
            }
        }
        constraints.sort_unstable();
        constraints.dedup();
        constraints
    }

    fn index(&mut self, model: &Model, end: usize) {
        self.latest.resize(self.latest.len().max(model.variables()), None);
        for constraint in self.indexed..end {
            for var in model.variables_of(constraint) {
                let previous = self.latest[var.index()].replace(self.occurrences.len() as u32);
                self.occurrences.push(Occurrence { var, constraint: constraint as u32, previous });
            }
        }
        self.indexed = self.indexed.max(end);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::model;

    #[test]
    fn a_broken_constraint_is_caught_in_the_last_batch() {
        let model = model(&format!("var x[1..{BATCH}] in [0, 1]; constraint \"last\": x[1] >= 1;"));
        let broken = Err(Stop::Internal("the solution found breaks \"last\"".into()));
        assert_eq!(confirm(&model, &vec![Rational::ZERO; BATCH], &Effort::default()), broken);
        assert_eq!(confirm(&model, &vec![Rational::ONE; BATCH], &Effort::default()), Ok(()));
    }

    #[test]
    fn a_move_that_breaks_an_old_constraint_is_caught() {
        let model = model("var x, y, z; constraint \"order\": x <= y; constraint z >= 0;");
        let (mut confirmed, effort) = (Confirmed::default(), Effort::default());
        let at = |x: i64| move |var: Var| Rational::from(if var.index() == 0 { x } else { 0 }).into();
        let moved = || Some(vec![Var::new(0)]);
        assert_eq!(confirmed.update(&model, None, &at(0), &effort), Ok(()));
        assert_eq!(confirmed.update(&model, moved(), &at(-1), &effort), Ok(()));
        let broken = Err(Stop::Internal("the solution found breaks \"order\"".into()));
        assert_eq!(confirmed.update(&model, moved(), &at(1), &effort), broken);
        assert_eq!(confirmed.update(&model, Some(Vec::new()), &at(1), &effort), broken, "a failure is not forgotten");
    }
}
