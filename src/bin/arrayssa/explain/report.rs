//! Joins the plugin's records with the optimizer's remarks. The result is what all three output forms show.

use std::collections::BTreeMap;
use std::path::Path;

use arrayssa::patterns::{names_file, names_function};
use arrayssa::record::{Loop, Place, Warning};
use itertools::Itertools;
use serde::Serialize;

use super::compile::Findings;
use super::unit::Unit;
use crate::error::{Error, Result};
use crate::remarks::Remark;

const JSON_VERSION: u32 = 1;

/// The remarks of LLVM's own passes that tell what became of a loop.
const LLVM_REMARKS: [&str; 2] = ["Vectorized", "FullyUnrolled"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    /// In at least one of the places where it was inlined.
    Rewritten,
    LeftAlone,
    /// The optimizer did not meet the loop.
    NotSeen,
}

#[derive(Serialize)]
pub struct Entry {
    #[serde(flatten)]
    pub facts: Loop,
    pub action: Action,
    pub remarks: Vec<String>,
}

/// Both maps are in source order. A header's loop appears once, however many units include it.
#[derive(Default)]
pub struct Report {
    loops: BTreeMap<(Place, String, usize), Entry>,
    warnings: BTreeMap<(Place, String), Warning>,
}

impl Report {
    pub fn loops(&self) -> impl Iterator<Item = &Entry> {
        self.loops.values()
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.warnings.values()
    }

    pub fn places(&self) -> impl Iterator<Item = &Place> {
        self.loops().map(|entry| &entry.facts.place).chain(self.warnings().map(|warning| &warning.place))
    }

    pub fn add(&mut self, unit: &Unit, findings: Findings) {
        let Findings { records, remarks, system_headers } = findings;
        let is_own = |place: &Place| {
            !unit.folder.join(&place.file).canonicalize().is_ok_and(|path| system_headers.contains(&path))
        };
        let places = records.iter().flat_map(|record| &record.loops).map(|facts| facts.place.clone()).collect_vec();
        for record in records {
            // A macro or an array assignment can put several loops in one place.
            for (index, facts) in record.loops.into_iter().enumerate().filter(|(_, facts)| is_own(&facts.place)) {
                let mut entry = Entry::new(facts, &remarks, &places);
                entry.places().for_each(|place| shorten(place, unit));
                self.loops.entry((entry.facts.place.clone(), entry.facts.function.clone(), index)).or_insert(entry);
            }
            for mut warning in record.warnings.into_iter().filter(|warning| is_own(&warning.place)) {
                shorten(&mut warning.place, unit);
                self.warnings.insert((warning.place.clone(), warning.message.clone()), warning);
            }
        }
    }

    /// No names means all functions.
    pub fn keep_functions(&mut self, names: &[String]) -> Result<()> {
        let has_loop = |name: &str| self.loops().any(|entry| names_function(name, &entry.facts.function));
        if let Some(name) = names.iter().find(|name| !has_loop(name)) {
            return Err(Error::NoSuchFunction(name.clone()));
        }
        let wanted = |function: &str| names.is_empty() || names.iter().any(|name| names_function(name, function));
        self.loops.retain(|_, entry| wanted(&entry.facts.function));
        self.warnings.retain(|_, warning| wanted(&warning.function));
        Ok(())
    }

    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Json<'a> {
            version: u32,
            loops: Vec<&'a Entry>,
            warnings: Vec<&'a Warning>,
        }
        let json = Json { version: JSON_VERSION, loops: self.loops().collect(), warnings: self.warnings().collect() };
        serde_json::to_string_pretty(&json).expect("the report has only strings as keys")
    }
}

impl Entry {
    /// `places` are those of all loops of the unit.
    fn new(facts: Loop, remarks: &[Remark], places: &[Place]) -> Self {
        let is_exact =
            |at: &Place, remark: &Remark| is_same_line(at, &remark.place) && at.column == remark.place.column;
        // Without loop metadata, as in Fortran, a loop's column may drift while it is optimized.
        let is_stray = |remark: &Remark| !places.iter().any(|at| is_exact(at, remark));
        let (ours, llvm): (Vec<_>, Vec<_>) = remarks
            .iter()
            .filter(|remark| is_same_line(&facts.place, &remark.place))
            .filter(|remark| is_exact(&facts.place, remark) || is_stray(remark))
            .partition(|remark| remark.is_ours());
        let action = match ours.iter().any(|remark| remark.name == "Rewritten") {
            true => Action::Rewritten,
            false if ours.is_empty() => Action::NotSeen,
            false => Action::LeftAlone,
        };
        let llvm = llvm.iter().filter(|remark| LLVM_REMARKS.contains(&&*remark.name));
        let ours = ours.iter().map(|remark| remark.message.clone());
        let mut remarks = ours.chain(llvm.map(|remark| format!("LLVM: {}", remark.message))).unique().collect_vec();
        if remarks.is_empty() {
            remarks.push(if facts.place.line == 0 {
                "not known, since the IR has no debug information".into()
            } else {
                "did not meet this loop: LLVM removed or replaced it first, or the level is below -O2".into()
            });
        }
        Self { facts, action, remarks }
    }

    fn places(&mut self) -> impl Iterator<Item = &mut Place> {
        let Loop { place, notes, dependences, critical_cycle, assumed_cycle, .. } = &mut self.facts;
        let ends = dependences.iter_mut().flat_map(|dependence| [&mut dependence.source, &mut dependence.sink]);
        let steps = critical_cycle.iter_mut().chain(assumed_cycle).flat_map(|cycle| &mut cycle.steps);
        notes.iter_mut().chain(ends).chain(steps).map(|note| &mut note.place).chain([place])
    }
}

fn is_same_line(record: &Place, remark: &Place) -> bool {
    record.line != 0 && record.line == remark.line && names_file(&remark.file, &record.file)
}

/// Names the file as the user would: from the current folder, if it is inside.
fn shorten(place: &mut Place, unit: &Unit) {
    let path = unit.folder.join(if place.file.is_empty() { &unit.file } else { Path::new(&place.file) });
    let path = path.canonicalize().unwrap_or(path);
    let here = std::env::current_dir().unwrap_or_default();
    place.file = path.strip_prefix(here).unwrap_or(&path).display().to_string();
}
