//! Drives `$MCSP` through rsmt2 and easy-smt, each with the flags that it gives to Z3.

#![cfg(test)]

use easy_smt::{ContextBuilder, Response};
use rsmt2::parse::{IdentParser, ModelParser};
use rsmt2::{SmtConf, SmtRes};

/// Leaves names, sorts and values as text.
#[derive(Clone, Copy)]
struct Verbatim;

impl IdentParser<String, String, &str> for Verbatim {
    fn parse_ident(self, name: &str) -> SmtRes<String> {
        Ok(name.into())
    }

    fn parse_type(self, sort: &str) -> SmtRes<String> {
        Ok(sort.into())
    }
}

impl ModelParser<String, String, String, &str> for Verbatim {
    fn parse_value(self, value: &str, _: &String, _: &[(String, String)], _: &String) -> SmtRes<String> {
        Ok(value.into())
    }
}

fn binary() -> String {
    std::env::var("MCSP").unwrap_or_else(|_| "../../target/release/mcsp".into())
}

#[test]
fn through_rsmt2() -> SmtRes<()> {
    rsmt2_session(false)?;
    rsmt2_session(true)
}

fn rsmt2_session(checks_success: bool) -> SmtRes<()> {
    let mut configuration = SmtConf::z3(binary());
    configuration.models();
    if checks_success {
        configuration.check_success();
    }
    let mut solver = configuration.spawn(Verbatim)?;
    solver.declare_const("pack", "Int")?;
    solver.declare_const("ship", "Int")?;
    solver.assert("(and (>= pack 3) (> (- ship pack) 4) (< ship 9))")?;
    assert!(solver.check_sat()?);
    let model = solver.get_model()?;
    let values: Vec<_> = model.iter().map(|(name, _, sort, value)| format!("{name}: {sort} = {value}")).collect();
    assert_eq!(values, ["pack: Int = 3", "ship: Int = 8"]);

    // rsmt2 would wait for `success` after a query with assumptions, from Z3 too.
    if !checks_success {
        let early = solver.get_actlit()?;
        solver.assert_act(&early, "(< ship 8)")?;
        assert!(!solver.check_sat_act([&early])?);
        assert!(solver.check_sat()?);
    }

    solver.reset()?;
    solver.declare_const("pack", "Real")?;
    solver.assert("(< 0 pack 1)")?;
    assert!(solver.check_sat()?);
    solver.kill()
}

#[test]
fn through_easy_smt() -> std::io::Result<()> {
    let mut solver = ContextBuilder::new().with_z3_defaults().solver(binary()).build()?;
    solver.set_option(":produce-unsat-cores", solver.true_())?;
    let x = solver.declare_const("x", solver.int_sort())?;
    let y = solver.declare_const("y", solver.int_sort())?;
    solver.assert(solver.named("sum", solver.eq(solver.plus(x, y), solver.numeral(7))))?;
    solver.assert(solver.named("order", solver.lt(x, y)))?;
    solver.assert(solver.named("near", solver.lt(y, solver.plus(x, solver.numeral(2)))))?;
    assert_eq!(solver.check()?, Response::Sat);
    let values: Vec<_> = solver.get_value(vec![x, y])?.into_iter().map(|(_, value)| solver.get_i64(value)).collect();
    assert_eq!(values, [Some(3), Some(4)]);

    solver.push()?;
    solver.assert(solver.named("large", solver.gt(x, solver.numeral(3))))?;
    assert_eq!(solver.check()?, Response::Unsat);
    let core = solver.get_unsat_core()?;
    assert_eq!(solver.display(core).to_string(), "(sum order large)");
    solver.pop()?;
    assert_eq!(solver.check()?, Response::Sat);
    Ok(())
}
