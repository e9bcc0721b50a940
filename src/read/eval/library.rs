//! One call of the standard library, from outside any model's text.

use itertools::Itertools;

use super::Evaluator;
use super::value::Evaluated;
use crate::effort::{Effort, deeper, with_large_stack};
use crate::error::{Diagnostic, Error, Fallible};
use crate::logic::{Formula, Term};
use crate::model::{Instance, Model};
use crate::read::files::Files;
use crate::read::meaning::Entity;
use crate::read::names::Names;
use crate::read::{Data, Inputs, is_name};
use crate::source::{Source, Span};

/// The function that wraps the call, so that it is checked as any model's would be.
const WRAPPER: &str = "_call";

/// An argument of a call, or its result.
pub(crate) enum Operand {
    Data(Data),
    Term(Term),
    Formula(Formula),
    List(Vec<Operand>),
}

impl Operand {
    fn evaluated(self) -> Fallible<Evaluated> {
        Ok(match self {
            Operand::Data(data) => data.datum()?.into(),
            Operand::Term(term) => term.into(),
            Operand::Formula(formula) => formula.into(),
            Operand::List(items) => {
                Evaluated::list(deeper(|| items.into_iter().map(Operand::evaluated).try_collect())?)
            }
        })
    }

    fn of(value: &Evaluated) -> Option<Operand> {
        Some(match value {
            Evaluated::Constant(datum) => Operand::Data(Data::of(datum)?),
            Evaluated::Term(term) => Operand::Term(term.clone()),
            Evaluated::Formula(formula) => Operand::Formula(formula.clone()),
            Evaluated::Choice(choice) => Operand::Formula(choice.condition.clone()),
            Evaluated::Bag(items) => Operand::List(items.iter().map(Operand::of).collect::<Option<_>>()?),
            _ => return None,
        })
    }
}

/// A model that only defines the wrapper, with a param for each constant.
fn wrapped(module: &str, name: &str, constants: usize, arguments: usize) -> Fallible<String> {
    if let Some(word) = [module, name].into_iter().find(|word| !is_name(word) || word.starts_with('_')) {
        return Err(Diagnostic::new(format!("the library has no `{word}`")));
    }
    let names = |kind: &str, count: usize| (1..=count).map(|place| format!("{kind}_{place}")).join(", ");
    let params: String = (1..=constants).map(|place| format!("param constant_{place};")).collect();
    let constants = if constants == 0 { String::new() } else { format!("[{}]", names("constant", constants)) };
    let arguments = names("argument", arguments);
    Ok(format!("use {module}; {params} function {WRAPPER}({arguments}) := {name}{constants}({arguments});"))
}

/// Evaluates `name[constants](arguments)` of a module. The relations that this takes are added to the given ones.
pub(crate) fn call_library(
    relations: &mut Vec<Instance>,
    module: &str,
    name: &str,
    constants: &[Data],
    arguments: Vec<Operand>,
) -> Result<Operand, Error> {
    let source = Source::new("<call>", wrapped(module, name, constants.len(), arguments.len())?);
    let files = Files::gather(source, None, &Inputs::default()).map_err(Error::unplaced)?;
    let mut diagnostics = Vec::new();
    let mut names = Names::collect(&files, &mut diagnostics);
    names.check_declarations(&[], &mut diagnostics);
    Error::check(diagnostics).map_err(Error::unplaced)?;
    let Some(Entity::Definition(wrapper)) = names.resolve(WRAPPER, 0) else { unreachable!("the source defines it") };
    let mut params: Vec<_> = constants.iter().map(|data| data.datum().map(|datum| Some(Some(datum)))).try_collect()?;
    params.resize(names.params.len(), None);
    let arguments = arguments.into_iter().map(Operand::evaluated).try_collect()?;

    let (effort, known) = (Effort::default(), relations.len());
    let mut model = Model::default();
    model.sources.clone_from(&files.sources);
    model.relations = std::mem::take(relations);
    let mut evaluator = Evaluator::new(&names, &effort, model, params);
    evaluator.renew_allowance(Span::NOWHERE);
    let result = with_large_stack(|| evaluator.body(wrapper, &[], arguments));
    *relations = evaluator.model.relations;
    // Their places are in files that the caller's model does not have.
    for instance in &mut relations[known..] {
        instance.span = Span::NOWHERE;
    }
    let result = result.map_err(Diagnostic::unplaced)?;
    Ok(Operand::of(&result)
        .ok_or_else(|| Diagnostic::new(format!("what `{name}` gives exists only inside a model")))?)
}
