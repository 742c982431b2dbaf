//! One run of the optimizer on a function: applies the decisions, and reports them as remarks.

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::values::FunctionValue;

use super::emit;
use super::ffi::{self, Remark};
use super::lift::Lifted;
use crate::model::NaturalLoopId;
use crate::pass::{Decision, Subject};
use crate::plan::Refusal;
use crate::report;

pub fn has(function: FunctionValue, attribute: &str) -> bool {
    function.get_enum_attribute(AttributeLoc::Function, Attribute::get_named_enum_kind_id(attribute)).is_some()
}

/// Whether the function is new code for threads, whose loops have had their remarks where they came from.
pub fn is_worker(function: FunctionValue) -> bool {
    function.get_string_attribute(AttributeLoc::Function, &emit::WORKER.to_string_lossy()).is_some()
}

/// Returns whether the function was changed.
pub fn optimize(subject: &Subject, lifted: &Lifted, function: FunctionValue) -> bool {
    // SAFETY: here and below, the host is valid, and no block is deleted before the clean-up.
    let with_remarks = !is_worker(function) && unsafe { ffi::arrayssa_wants_remarks(lifted.host) };
    let reason = |refusal| report::refusal(&refusal, subject.function, subject.naming);
    let for_size = has(function, "optsize") || has(function, "minsize");
    let mut decisions = if for_size {
        subject.function.loops.keys().map(|id| (id, Decision::Leave(reason(Refusal::OptimizedForSize)))).collect()
    } else {
        subject.decide(with_remarks)
    };
    let uses_threads = subject.options.threads && !for_size;
    let mut threaded = if uses_threads { subject.decide_threads(&mut decisions, with_remarks) } else { Vec::new() };
    let mut fused = if for_size { Vec::new() } else { subject.decide_fusion(&decisions, &threaded) };
    for (root, decision) in subject.in_order_of_emission(threaded.iter_mut().chain(&mut fused), &mut decisions) {
        if let Decision::Rewrite(plan) = decision
            && let Err(message) = emit::apply(lifted, function, *root, plan, subject.options)
        {
            *decision = Decision::Leave(reason(Refusal::Internal(message)));
        }
    }
    let remark = |kind, id: NaturalLoopId, text: &str| {
        let header = lifted.blocks[subject.function.loops[id].header()];
        unsafe { ffi::arrayssa_remark(lifted.host, kind, lifted.loops[id].location, header.0, text.into()) };
    };
    for (root, decision) in subject.with_fusion(&decisions, &fused).filter(|_| with_remarks) {
        match decision {
            Decision::Leave(reason) => remark(Remark::Missed, *root, &format!("loop left alone: {reason}")),
            Decision::Rewrite(plan) => {
                remark(Remark::Passed, *root, &report::rewritten(plan));
                for inner in plan.roots().flat_map(|id| subject.function.loops_in(id)).skip(1) {
                    remark(Remark::Passed, inner, "loop rewritten with the nest around it");
                }
            }
        }
    }
    for (root, decision) in threaded.iter().filter(|_| with_remarks) {
        match decision {
            Decision::Leave(reason) => remark(Remark::Missed, *root, &format!("loop not threaded: {reason}")),
            Decision::Rewrite(plan) => plan.roots().for_each(|id| remark(Remark::Passed, id, &report::threaded(plan))),
        }
    }
    let changed =
        decisions.iter().chain(&threaded).chain(&fused).any(|decision| matches!(decision.1, Decision::Rewrite(_)));
    if changed {
        unsafe { ffi::arrayssa_clean_up(lifted.host) };
    }
    changed
}
