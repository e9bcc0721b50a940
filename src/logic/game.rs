//! The truth of a sentence whose quantifiers alternate, without eliminating them.
//!
//! After Bjørner and Janota, "Playing with Quantified Satisfaction" (2015). Each quantifier has a player, to whom
//! those inside it are plain Booleans. The player proposes a point and asks the inner players whether they agree.
//! Each answer holds on a whole cube, and there are finitely many of those.

use super::cube::Cube;
use super::rewrite::abstracted;
use super::{Evaluator, Formula, Shape, SmtSolver, Var};
use crate::effort::{Effort, Limited, deeper};
use crate::number::Value;

struct Player {
    /// The variables of the players outside; sorted.
    free: Vec<Var>,
    /// Its own, and the Booleans that stand for the inner quantifiers.
    bound: Vec<Var>,
    body: Formula,
    inner: Vec<(Var, Player)>,
    solver: SmtSolver,
}

/// The truth of `exists …` without free variables.
pub(super) fn decide(sentence: &Formula, effort: &Effort) -> Limited<bool> {
    Ok(Player::new(sentence, effort)?.play(&|_| Value::ZERO, effort)?.0)
}

impl Player {
    fn new(quantified: &Formula, effort: &Effort) -> Limited<Player> {
        let Shape::Exists(vars, body) = quantified.shape() else { unreachable!("only a quantifier gets a player") };
        let ((body, quantifiers), mut solver) = (abstracted(body, effort)?, SmtSolver::new());
        solver.assert(&body, effort)?;
        let bound = vars.iter().copied().chain(quantifiers.iter().map(|(proxy, _)| *proxy)).collect();
        let inner = quantifiers.iter().map(|(proxy, inner)| Ok((*proxy, deeper(|| Player::new(inner, effort))?)));
        Ok(Player { free: quantified.variables(), bound, body, inner: inner.collect::<Limited<_>>()?, solver })
    }

    /// The truth at a point, and a cube around the point on which it is the same.
    fn play(&mut self, point: &dyn Fn(Var) -> Value, effort: &Effort) -> Limited<(bool, Formula)> {
        'propose: loop {
            // The player is held to the point only as far as the atoms that it knows can tell.
            let facts = self.solver.atoms_at(|var| self.free.binary_search(&var).is_ok(), point);
            effort.spend(10 * (1 + facts.len()))?;
            if !self.solver.check(&facts.iter().map(|(lit, _)| *lit).collect::<Vec<_>>(), effort)? {
                let needed = facts.into_iter().filter(|(lit, _)| self.solver.core().contains(lit));
                return Ok((false, Formula::and(needed.map(|(_, fact)| fact))));
            }
            let proposal = |var| self.solver.value(var);
            let mut reasons = vec![Cube::around(&self.body, &proposal, effort)?.formula()];
            let relied_on = reasons[0].variables();
            for (proxy, player) in self.inner.iter_mut().filter(|(proxy, _)| relied_on.contains(proxy)) {
                let (truth, cube) = deeper(|| player.play(&proposal, effort))?;
                if truth != proposal(*proxy).sign().is_gt() {
                    self.solver.assert(&cube.implies(Formula::positive(*proxy).signed(truth)), effort)?;
                    continue 'propose;
                }
                reasons.push(cube);
            }
            let cube = Cube::around(&Formula::and(reasons), &proposal, effort)?;
            let cube = cube.project_at(&self.bound, &proposal, effort)?.formula();
            if Evaluator::new(point, effort).holds(&cube)? {
                return Ok((true, cube));
            }
            // The cube's atoms tell the point from this proposal, so the next will be another.
            self.solver.literal(&cube, effort)?;
        }
    }
}
