//! Questions about a model that need no solution: the commands `check`, `gadget`, `plot`, `verify` and `export`.

use std::borrow::Cow;

use super::{Classification, Model, Verdict, Verification};
use crate::compile::Compiler;
use crate::effort::Effort;
use crate::error::{Diagnostic, Error, Fallible, suggestion};
use crate::pipeline::Examined;
use crate::read;
use crate::solve::LinearProgramme;
use crate::verify::Failure;
use crate::verify::format::Certificate;
use crate::write::{certificate, lp, smt};

impl Model {
    /// Decides whether a relation is median-closed. One with constants is named as `mcsp check` lists it: `gap[3]`.
    ///
    /// ```
    /// use mcsp::{Model, Verdict};
    ///
    /// let model = Model::parse("relation apart(x, y) := x != y;")?;
    /// let Verdict::Refused(witness) = model.check("apart")? else { panic!("it is not median-closed") };
    /// assert_eq!(witness.median[0], witness.median[1]);
    /// # Ok::<(), mcsp::Error>(())
    /// ```
    pub fn check(&self, relation: &str) -> Result<Verdict, Error> {
        let listed = self.inner().listed();
        let unknown = || {
            Diagnostic::new(format!("the model has no relation `{relation}`"))
                .advising(suggestion(relation, listed.iter().map(|instance| instance.title())))
        };
        let instance = listed.iter().find(|instance| instance.title() == relation).ok_or_else(unknown)?;
        self.cancellably(|effort| {
            Verdict::new(Compiler::default().relation(&instance.relation, effort)?.clone(), effort)
        })
    }

    /// Judges all relations, constraints and objectives, as `mcsp check` does.
    pub fn classify(&self) -> Result<Classification, Error> {
        self.cancellably(|effort| Classification::new(&mut self.pipeline.fork(Compiler::default()), effort))
    }

    fn examine(&self, name: &str, effort: &Effort) -> Fallible<Examined> {
        let listed = self.inner().listed();
        let instance = listed.iter().find(|instance| !instance.constants.is_empty() && instance.title() == name);
        self.pipeline.fork(Compiler::default()).examine(name, instance.map(|instance| instance.relation.index), effort)
    }

    /// The NP-hardness gadget of a relation or a labelled constraint, as a model. It is an error if that is in the class.
    pub fn gadget(&self, name: &str) -> Result<String, Error> {
        self.cancellably(|effort| self.examine(name, effort)?.gadget(None, effort))
    }

    /// A picture of a relation or a labelled constraint, as SVG.
    pub fn plot(&self, name: &str) -> Result<String, Error> {
        self.cancellably(|effort| self.examine(name, effort)?.plot(effort))
    }

    /// Checks a certificate against the model, as `mcsp verify` does. It is an error if the text is no certificate.
    pub fn verify(&self, certificate: &str) -> Result<Verification, Error> {
        self.verify_relaxed(certificate, &[])
    }

    /// The same for a certificate of a solve in which the constraints with these labels could give way.
    pub fn verify_relaxed(&self, certificate: &str, labels: &[&str]) -> Result<Verification, Error> {
        let certificate = Certificate::parse(&read::decode("<certificate>", certificate.into())?)?;
        let mut model = Cow::Borrowed(self.inner());
        if !labels.is_empty() {
            let labels: Vec<String> = labels.iter().map(|&label| label.into()).collect();
            model.to_mut().relax(&labels, &Effort::default())?;
        }
        self.cancellably(|effort| match certificate.verify(&model, effort) {
            Ok(()) => Ok(Verification::Accepted(certificate::claim_in_words(&certificate))),
            Err(Failure::Rejected(reason)) => Ok(Verification::Rejected(reason)),
            Err(Failure::Stopped(stop)) => Err(stop),
        })
    }

    /// The model as an SMT-LIB script.
    pub fn to_smtlib(&self) -> Result<String, Error> {
        Ok(smt::export(self.inner())?)
    }

    /// The model in the LP format, with strict inequalities as weak ones. It is an error if it is no linear programme.
    pub fn to_lp(&self) -> Result<String, Error> {
        let model = self.inner();
        let programme = self.cancellably(|effort| LinearProgramme::of(model, effort))?;
        Ok(lp::text(model, &programme.map_err(|statement| lp::obstacle(model, statement))?))
    }
}
