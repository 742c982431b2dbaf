//! The metadata on generated loops and accesses: access groups, alias scopes, and the user's own.
//!
//! Every call here passes instructions that touch memory, or branches, of the function being changed.

use std::ptr::null_mut;

use llvm_sys::prelude::LLVMMetadataRef;
use rustc_hash::FxHashMap;

use super::Emitter;
use crate::llvm::ffi::{self, Property, flag};
use crate::llvm::ir::Val;
use crate::llvm::lift::DONE;
use crate::model::{AccessId, Directive, NodeId};
use crate::plan::{For, Kind, Scopes};

#[derive(Default)]
pub struct Annotations {
    /// The access groups of the parallel loops being emitted.
    groups: Vec<LLVMMetadataRef>,
    /// For each access, its scope and those that it stays clear of.
    scopes: FxHashMap<AccessId, (LLVMMetadataRef, Vec<LLVMMetadataRef>)>,
    trusts_own_scopes: bool,
}

impl Emitter<'_> {
    pub(super) fn declare_scopes(&mut self, plan: &Scopes) {
        self.annotations.trusts_own_scopes = self.nest.body.trusts_scopes();
        if plan.groups.is_empty() {
            return;
        }
        let mut scopes = vec![null_mut(); plan.groups.len()];
        unsafe { ffi::arrayssa_declare_scopes(self.ir.raw, scopes.as_mut_ptr(), scopes.len()) };
        for (index, group) in plan.groups.iter().enumerate() {
            let others =
                plan.disjoint.iter().filter_map(|&(a, b)| if a == index { Some(b) } else { (b == index).then_some(a) });
            let others: Vec<_> = others.map(|other| scopes[other]).collect();
            self.annotations.scopes.extend(group.iter().map(|&access| (access, (scopes[index], others.clone()))));
        }
    }

    /// Gives a generated access to the program's memory all metadata that is true of it.
    pub(super) fn annotate(&self, instruction: Val, node: NodeId) {
        let source = &self.nest.body[node];
        // The user's access groups speak of loops that still have their shape, which is so if they have a pragma.
        let tuned = |id| self.lifted.function.loops[self.nest.body.loops[id].origin].directive == Directive::Tuned;
        let (in_loop, keeps_groups) =
            (source.site.parent.is_some(), self.nest.body.ancestors(source.site.parent).any(tuned));
        let original = self.original(node);
        unsafe {
            ffi::arrayssa_inherit_metadata(
                instruction.0,
                original.0,
                in_loop && self.annotations.trusts_own_scopes,
                keeps_groups,
            )
        };
        if let [access] = self.flow.accesses(node)
            && let Some((own, others)) = self.annotations.scopes.get(access)
        {
            unsafe { ffi::arrayssa_add_scopes(instruction.0, *own, others[..].into()) };
        }
        self.add_to_groups(instruction);
    }

    /// One access without its group would void a parallel loop's mark.
    pub(super) fn add_to_groups(&self, instruction: Val) {
        for &group in &self.annotations.groups {
            unsafe { ffi::arrayssa_add_access_group(instruction.0, group) };
        }
    }

    /// Keeps the pass away from a loop that stands for none of the program's.
    pub(super) fn mark_auxiliary(&self, latch: Val) {
        let id = unsafe { ffi::arrayssa_new_loop_id(self.lifted.host, null_mut(), [flag(DONE)][..].into()) };
        unsafe { ffi::arrayssa_set_loop_id(latch.0, id) };
    }

    pub(super) fn begin_loop(&mut self, each: &For) {
        if each.kind == Kind::Parallel {
            self.annotations.groups.push(unsafe { ffi::arrayssa_new_access_group(self.ir.raw) });
        }
    }

    pub(super) fn end_loop(&mut self, each: &For, latch: Val) {
        let mut properties = vec![flag(DONE)];
        match each.kind {
            Kind::Parallel => {
                let groups = self.annotations.groups.pop().expect("the loop was begun");
                properties.push(Property { groups, ..flag("llvm.loop.parallel_accesses") });
            }
            Kind::Finished | Kind::Once | Kind::Reversed | Kind::Watched(_) => properties
                .extend([Property { number: 1, ..flag("llvm.loop.isvectorized") }, flag("llvm.loop.unroll.disable")]),
            Kind::Scalar => properties.push(Property { number: 1, ..flag("llvm.loop.isvectorized") }),
            Kind::Unplanned | Kind::Repeated => properties.clear(),
            _ => {}
        }
        if !properties.is_empty() && self.misleads_pipeliner(each) {
            // The unroller's loop for leftover iterations would not inherit the first.
            properties.extend(["llvm.loop.pipeline.disable", "llvm.loop.unroll.runtime.disable"].map(flag));
        }
        let original = self.lifted.loops[self.nest.body.loops[each.of].origin].id;
        unsafe {
            ffi::arrayssa_set_loop_id(
                latch.0,
                ffi::arrayssa_new_loop_id(self.lifted.host, original, properties[..].into()),
            )
        };
    }
}
