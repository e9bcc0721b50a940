//! Notes each use of the library's resources in the model, so that search can treat it as a whole.

use itertools::{Itertools, izip};

use super::Evaluator;
use super::value::Evaluated;
use crate::error::Fallible;
use crate::logic::{Formula, Term};
use crate::model::{Resource, Usage};
use crate::number::Rational;
use crate::read::data::Datum;
use crate::read::syntax::Definition;
use crate::source::Span;

impl Evaluator<'_, '_> {
    pub(super) fn is_resource(&self, definition: &Definition) -> bool {
        matches!(definition.name.text, "one_at_a_time" | "cumulative")
            && self.names.is_module(definition.name.span.file)
    }

    /// Notes the formula that a resource has given, for constants and arguments that it has checked.
    pub(super) fn note_resource(
        &mut self,
        formula: &Formula,
        constants: &[Datum],
        arguments: &[Evaluated],
        span: Span,
    ) -> Fallible<()> {
        let items = |list: &Evaluated| -> Fallible<Vec<Evaluated>> {
            let items = self.sequence(list.clone(), span)?;
            Ok((0..items.len()).map(|place| items.get(place)).collect())
        };
        let terms =
            |list| -> Fallible<Vec<Term>> { items(list)?.into_iter().map(|item| self.to_term(item, span)).collect() };
        let (starts, finishes) = (terms(&arguments[0])?, terms(&arguments[1])?);
        let (demands, capacity) = match constants {
            [demands, capacity] => {
                let demands = items(&Evaluated::Constant(demands.clone()))?;
                let demands = demands.into_iter().map(|demand| self.to_number(demand, span)).try_collect()?;
                (demands, self.to_number(Evaluated::Constant(capacity.clone()), span)?)
            }
            _ => (vec![Rational::ONE; starts.len()], Rational::ONE),
        };
        let usages = izip!(starts, finishes, demands).map(|(start, finish, demand)| Usage { start, finish, demand });
        self.model.add_resource(Resource { formula: formula.clone(), usages: usages.collect(), capacity });
        Ok(())
    }
}
