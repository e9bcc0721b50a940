//! The commands that give a name a meaning.

use std::sync::Arc;

use super::script::{AssertionStack, Script, allowance};
use super::sexp::Sexp;
use super::symbols::{Body, Function, Sort, Symbol};
use super::term::{Elaborator, Linearity, Typed};
use crate::effort::Effort;
use crate::error::Fallible;
use crate::logic::{Formula, Relation, Set, Var};
use crate::model::Instance;

impl<S: AssertionStack> Script<S> {
    pub(super) fn declare(&mut self, symbol: Sexp, sort: Sort) -> Fallible<Var> {
        let name = self.symbols.vacant(symbol)?;
        let var = self.stack.edit().declare(name, Vec::new(), sort == Sort::Bool, symbol.span())?;
        let domain = match sort {
            Sort::Bool => self.stack.boolean_domain(),
            Sort::Int => Some(self.integers.get_or_insert_with(|| Arc::new(Set::integers(None, None))).clone()),
            Sort::Real => None,
        };
        if let Some(domain) = domain {
            self.stack.edit().confine(&domain);
        }
        self.symbols.has_integers |= sort == Sort::Int;
        self.symbols.bind(name, Symbol::Variable(var.index() as u32, sort));
        Ok(var)
    }

    /// The variables that are declared, in order, each with its name and its sort.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (&str, Var, Sort)> {
        self.stack.model().declarations.iter().filter_map(|declaration| {
            match self.symbols.meanings.get(&declaration.name)? {
                Symbol::Variable(var, sort) if var == declaration.first => {
                    Some((&*declaration.name, Var::new(var as usize), sort))
                }
                _ => None,
            }
        })
    }

    pub(super) fn define(
        &mut self,
        symbol: Sexp,
        list: Option<Sexp>,
        sort: Sexp,
        body: Sexp,
        effort: &Effort,
    ) -> Fallible<()> {
        let sort = self.symbols.sort(sort, None)?;
        self.symbols.has_integers |= sort == Sort::Int;
        match list.filter(|list| !list.is_list() || list.items().next().is_some()) {
            Some(list) => {
                let function = self.function(symbol, list, sort, body, effort)?;
                self.symbols.bind_function(self.symbols.vacant(symbol)?, function);
            }
            None => {
                let value = self.elaborate(body, effort, |elaborator, term| elaborator.sorted(term, sort))?;
                self.symbols.bind_value(self.symbols.vacant(symbol)?, value);
            }
        }
        Ok(())
    }

    fn function(&mut self, symbol: Sexp, list: Sexp, sort: Sort, written: Sexp, effort: &Effort) -> Fallible<Function> {
        let parameters = self.symbols.parameters(list, None)?;
        let parameters: Vec<_> = parameters.into_iter().map(|(name, sort)| (name.to_owned(), sort)).collect();
        let effort = allowance(written, effort);
        let mut elaborator = Elaborator::new(&self.symbols, &effort);
        elaborator.linearity = Linearity::Hoped;
        let (variables, value) = elaborator.binder(list, written, sort)?;
        let variables: Vec<Var> = variables.into_iter().map(|(var, _)| var).collect();
        let is_macro =
            elaborator.linearity == Linearity::Lost || parameters.iter().any(|(_, sort)| *sort == Sort::Bool);
        self.symbols.vacant(symbol)?;
        let body = match value {
            _ if is_macro => Body::Macro(written.keep(), self.symbols.horizon(self.stack.model().variables())),
            Typed::Real(term) | Typed::Int(term) => Body::Template(variables, term),
            Typed::Bool(formula) => self.relation(symbol, &parameters, &variables, &formula),
        };
        Ok(Function { parameters, sort, body })
    }

    /// Makes a Boolean function of numbers one of the model's relations.
    fn relation(&mut self, symbol: Sexp, parameters: &[(String, Sort)], variables: &[Var], body: &Formula) -> Body {
        let model = self.stack.edit();
        let (relation, captured) = Relation::new(model.relations.len(), variables, body);
        let declared = parameters.iter().map(|(name, _)| name.clone());
        let parameters = declared.chain(captured.iter().map(|&var| model.name(var))).collect();
        model.relations.push(Instance {
            name: symbol.symbol().unwrap_or_default().into(),
            constants: Vec::new(),
            parameters,
            relation: relation.clone(),
            span: symbol.span(),
            listed: true,
            unfolded: false,
            last_shift_closes: None,
        });
        Body::Relation(relation, captured)
    }

    /// Z3's `model-add`, which says what value a solution is to show for a variable that has been eliminated.
    pub(super) fn correct(
        &mut self,
        symbol: Sexp,
        list: Sexp,
        sort: Sexp,
        body: Sexp,
        effort: &Effort,
    ) -> Fallible<()> {
        if list.items().next().is_some() {
            return self.define(symbol, Some(list), sort, body, effort);
        }
        let sort = self.symbols.sort(sort, None)?;
        let value = self.elaborate(body, effort, |elaborator, term| elaborator.sorted(term, sort))?;
        let var = match symbol.symbol().and_then(|name| self.symbols.meanings.get(name)) {
            Some(Symbol::Variable(var, own)) if own == sort => Var::new(var as usize),
            _ => self.declare(symbol, sort)?,
        };
        self.corrections.push((var, value));
        Ok(())
    }
}
