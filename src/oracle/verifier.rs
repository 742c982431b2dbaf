//! The verifier accepts every Array SSA form that is built, and rejects each way to break one.

use proptest::prelude::*;

use super::{Dialect, Observation, for_all_programs};
use crate::model::ArrayId;
use crate::ssa::{self, ArraySsa, Meaning, NameId, Statement};

fn form(run: &Observation) -> ArraySsa {
    ArraySsa::new(&run.case.function, run.case.root, run.nest)
}

/// Some name of the array other than `right`.
fn other_name(ssa: &ArraySsa, array: ArrayId, right: NameId) -> Option<NameId> {
    ssa.names.iter().find(|&(id, name)| name.array == array && id != right).map(|(id, _)| id)
}

/// Checks that each form which `damage` can break is rejected, with a message that contains `complaint`.
fn rejects(complaint: &str, damage: impl Fn(&mut ArraySsa) -> Option<()>) {
    let broken = std::cell::Cell::new(0);
    for_all_programs(Dialect::Closed, |run| {
        let mut ssa = form(run);
        if damage(&mut ssa).is_some() {
            broken.set(broken.get() + 1);
            let verdict = ssa::verify(&ssa, &run.case.function, run.nest).map_err(|violation| violation.to_string());
            prop_assert!(verdict.as_ref().is_err_and(|message| message.contains(complaint)), "{:?}", verdict);
        }
        Ok(())
    });
    assert!(broken.get() > 0);
}

/// Gives the first φ for which `argument` has an answer a wrong name there.
fn misdirect(ssa: &mut ArraySsa, argument: impl Fn(&mut Meaning) -> Option<&mut NameId>) -> Option<()> {
    let (id, right) = ssa.names.iter_mut().find_map(|(id, name)| Some((id, *argument(&mut name.meaning)?)))?;
    let wrong = other_name(ssa, ssa.names[id].array, right)?;
    argument(&mut ssa.names[id].meaning).map(|argument| *argument = wrong)
}

#[test]
fn built_forms_are_accepted() {
    for_all_programs(Dialect::Irregular, |run| {
        prop_assert_eq!(ssa::verify(&form(run), &run.case.function, run.nest), Ok(()));
        Ok(())
    });
}

#[test]
fn a_stale_use_is_rejected() {
    rejects("does not use the name", |ssa| {
        let (&read, &right) = ssa.uses.iter().min()?;
        ssa.uses.insert(read, other_name(ssa, ssa.names[right].array, right)?).map(drop)
    });
}

#[test]
fn a_wrong_argument_of_a_definition_phi_is_rejected() {
    rejects("an argument of", |ssa| {
        misdirect(ssa, |phi| if let Meaning::DefinitionPhi { previous, .. } = phi { Some(previous) } else { None })
    });
}

#[test]
fn a_wrong_argument_of_a_control_phi_is_rejected() {
    rejects("an argument of", |ssa| {
        misdirect(
            ssa,
            |phi| if let Meaning::ControlPhi { arguments, .. } = phi { Some(&mut arguments[0].1) } else { None },
        )
    });
}

#[test]
fn a_second_definition_is_rejected() {
    rejects("defined twice", |ssa| {
        let is_name = |statement: &&Statement| matches!(statement, Statement::Name(_));
        let (name, statements) = ssa.blocks.iter_mut().find_map(|(_, all)| Some((*all.iter().find(is_name)?, all)))?;
        statements.push(name);
        Some(())
    });
}

#[test]
fn a_missing_phi_is_rejected() {
    rejects("without a φ", |ssa| {
        // Nothing refers to the φ where the nest and the way around it meet.
        let (_, statements) = ssa.blocks.last_mut()?;
        let Statement::Name(last) = statements.pop()? else { return None };
        let Meaning::ControlPhi { arguments, header_of: None, .. } = &ssa.names[last].meaning else { return None };
        (ssa.blocks[0].0.as_u32() == 0 && arguments[0].1 != arguments[1].1).then_some(())
    });
}
