//! A compiled model: which bends came from which constraint, and which constraints have none.

use indexmap::IndexMap;
use itertools::Itertools;

use super::tighten::Tightener;
use super::{Compiler, Judgement, Witness, stopped};
use crate::bend::{Bend, Bijunctive, Extent};
use crate::effort::Effort;
use crate::error::Fallible;
use crate::model::{Body, Model};
use crate::parallel::in_order;

/// The instances of one statement that are not median-closed.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub(crate) constraints: Vec<usize>,
    /// For the first of them.
    pub(crate) witness: Witness,
}

/// Which bends came from which constraint.
#[derive(Debug, Default)]
pub(crate) struct Program {
    /// By constraint: where its bends end.
    ends: Vec<Extent>,
    /// The constraints that are closed only within their domains, ascending.
    pub(crate) in_domains: Vec<usize>,
    /// The constraints whose bends have been tightened, since their variables are integers; ascending.
    tightened: Vec<usize>,
    /// By site.
    refusals: IndexMap<u32, Refusal>,
    /// The constraints that have no bends, since they are refused or undecided; ascending.
    pub(crate) hard: Vec<usize>,
}

impl Program {
    /// The constraints that one core unpacks at a time.
    const BATCH: usize = 512;
    /// The statements that a hasty compiler refuses, before it judges no more.
    const REFUSALS: usize = 100;

    /// How many constraints have been compiled.
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Where the bends of the constraints before this one end.
    pub(crate) fn start(&self, constraint: usize) -> Extent {
        constraint.checked_sub(1).map_or(Extent::default(), |before| self.ends[before])
    }

    pub(crate) fn bends(&self, clauses: &Bijunctive, constraint: usize) -> Bijunctive {
        clauses.between(self.start(constraint), self.ends[constraint])
    }

    pub(crate) fn ends(&self) -> &[Extent] {
        &self.ends
    }

    pub(crate) fn needs_domains(&self, constraint: usize) -> bool {
        self.in_domains.binary_search(&constraint).is_ok()
    }

    pub(crate) fn is_tightened(&self, constraint: usize) -> bool {
        self.tightened.binary_search(&constraint).is_ok()
    }

    /// Whether a constraint's bends follow from it only together with the domains of its variables.
    pub(crate) fn relies_on_domains(&self, constraint: usize) -> bool {
        self.needs_domains(constraint) || self.is_tightened(constraint)
    }

    pub(crate) fn refusals(&self) -> impl ExactSizeIterator<Item = &Refusal> {
        self.refusals.values()
    }

    /// How many constraints are neither known to be median-closed, nor refused.
    pub(crate) fn unjudged(&self) -> usize {
        self.hard.len() - self.refusals().map(|refusal| refusal.constraints.len()).sum::<usize>()
    }

    pub(crate) fn is_tractable(&self) -> bool {
        self.hard.is_empty()
    }

    /// Forgets the constraints from this one on.
    pub(crate) fn truncate(&mut self, length: usize) {
        self.ends.truncate(length);
        self.in_domains.truncate(self.in_domains.partition_point(|&constraint| constraint < length));
        self.tightened.truncate(self.tightened.partition_point(|&constraint| constraint < length));
        self.hard.truncate(self.hard.partition_point(|&constraint| constraint < length));
        self.refusals.retain(|_, refusal| {
            refusal.constraints.retain(|&constraint| constraint < length);
            !refusal.constraints.is_empty()
        });
    }

    /// Compiles a model whose constraints are all bends or domains, and gives no bends to those that are not wanted.
    pub(crate) fn compile_only(
        &mut self,
        model: &Model,
        is_wanted: impl Fn(usize) -> bool,
        compiler: &mut Compiler,
        effort: &Effort,
    ) -> Fallible<Bijunctive> {
        let mut clauses = Bijunctive::default();
        for (index, constraint) in model.constraints.iter().enumerate() {
            if is_wanted(index) {
                match model.bend(constraint) {
                    Some(bend) => clauses.push(bend),
                    None => self.note(model, compiler.constraint(model, index, &mut clauses, effort)?),
                }
            }
            self.ends.push(clauses.extent());
        }
        Ok(clauses)
    }

    /// Compiles the next constraints of the model, up to `end`, and returns their bends.
    pub(crate) fn compile(
        &mut self,
        model: &Model,
        end: usize,
        compiler: &mut Compiler,
        effort: &Effort,
    ) -> Fallible<Bijunctive> {
        let (first, base, mut clauses) = (self.len(), self.start(self.len()), Bijunctive::default());
        // Most constraints are one bend, and most domains two.
        let domains = model.constraints[first..end].iter().filter(|own| matches!(own.body, Body::Domain(..))).count();
        // Room that is never used costs little, and growing costs a copy. A hidden variable brings several bends.
        let hidden = model.hidden_variables().len().min(end - first);
        clauses.bends.reserve(end - first + domains + 6 * hidden);
        clauses.stairs.reserve(4 * hidden);
        self.ends.reserve(end - first);
        compiler.compile_ahead(model, first..end, effort);
        // Most constraints of a large model are bends as they stand, and either core can unpack those.
        let batches = model.constraints[first..end].chunks(Self::BATCH).collect_vec();
        let unpack = |batch: usize| batches[batch].iter().map(|constraint| model.bend(constraint)).collect_vec();
        let mut tightener = Tightener::new(model);
        let mut add = |bend: Option<Bend>| -> Fallible<()> {
            let (index, earlier) = (self.len(), clauses.bends.len());
            let judgement = effort.spend(1).and_then(|()| match bend {
                Some(bend) => {
                    clauses.push(bend);
                    Ok(Judgement::Closed)
                }
                None if compiler.hasty && self.has_refused_enough(model, index) => {
                    Ok(compiler.if_plain(model, index, &mut clauses))
                }
                None => compiler.constraint(model, index, &mut clauses, effort),
            });
            self.note(
                model,
                judgement.map_err(|stop| {
                    stopped(stop, || model.written(index)).at(model.place(model.site_of(index).span))
                })?,
            );
            if tightener.tighten(&mut clauses.bends[earlier..]) {
                self.tightened.push(index);
            }
            self.ends.push(base + clauses.extent());
            Ok(())
        };
        let mut result = Ok(());
        in_order(batches.len(), unpack, |bends| {
            result = bends.into_iter().try_for_each(&mut add);
            result.is_ok()
        });
        result.map(|()| clauses)
    }

    /// Whether the refusal of this constraint would add little to those so far.
    fn has_refused_enough(&self, model: &Model, constraint: usize) -> bool {
        self.refusals.len() >= Self::REFUSALS || self.refusals.contains_key(&model.constraints[constraint].site)
    }

    /// Takes note of the judgement on the next constraint.
    fn note(&mut self, model: &Model, judgement: Judgement) {
        let index = self.len();
        match judgement {
            Judgement::Closed => {}
            Judgement::ClosedInDomains => self.in_domains.push(index),
            Judgement::Undecided => self.hard.push(index),
            Judgement::Refused(witness) => {
                self.hard.push(index);
                let entry = self.refusals.entry(model.constraints[index].site);
                entry.or_insert_with(|| Refusal { constraints: Vec::new(), witness }).constraints.push(index);
            }
        }
    }
}
