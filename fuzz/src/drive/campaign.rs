//! Tests a range of seeds, a batch of programs to a file.
//!
//! A seed decides its batch and so its flags, which makes `run --seed S --count 1` repeat a failure.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use itertools::Itertools;

use super::compare::{Bench, Verdict};
use super::coverage::Coverage;
use super::flags::Flags;
use super::toolchain::{Build, CLANG, Toolchain};
use super::{Error, Failure, FailureKind, Plan, Tally, save};
use crate::generate::generate;
use crate::input::Program;
use crate::print::{self, Printed};
use crate::shrink::shrink;

const BATCH_SIZE: u64 = 32;
/// Each trial on a hang waits for a time limit, so there are few.
const MAX_TRIALS_ON_TIMEOUT: usize = 12;

#[derive(Clone, Copy)]
pub struct Effort {
    pub jobs: NonZeroUsize,
    /// How many candidates the shrinker may try on each failure.
    pub shrink_trials: usize,
}

#[derive(Default)]
pub struct Findings {
    pub tally: Tally,
    pub coverage: Coverage,
}

struct Campaign<'a> {
    plan: &'a Plan,
    effort: Effort,
    bench: Bench<'a>,
    unclaimed: Mutex<Range<u64>>,
    findings: Mutex<Findings>,
}

pub fn run(toolchain: &Toolchain, plan: &Plan, effort: Effort) -> Result<Findings, Error> {
    let bench = Bench::new(toolchain, &print::runtime(toolchain.target))?;
    let campaign =
        Campaign { plan, effort, bench, unclaimed: Mutex::new(plan.seeds.clone()), findings: Mutex::default() };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..effort.jobs.get()).map(|_| scope.spawn(|| campaign.work())).collect();
        workers
            .into_iter()
            .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })?;
    Ok(std::mem::take(&mut lock(&campaign.findings)))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn source(programs: &[(Program, Printed)]) -> String {
    print::batch(&programs.iter().map(|(_, printed)| printed).collect_vec())
}

impl Campaign<'_> {
    fn work(&self) -> Result<(), Error> {
        let target = self.bench.toolchain.target;
        while let Some(seeds) = self.claim_batch() {
            let flags = Flags::for_batch(seeds.start / BATCH_SIZE, target);
            self.test(&seeds.map(|seed| generate(seed, target)).collect_vec(), &flags)?;
        }
        Ok(())
    }

    fn must_stop(&self) -> bool {
        !self.plan.keep_going && lock(&self.findings).tally.failed > 0
    }

    fn claim_batch(&self) -> Option<Range<u64>> {
        let mut unclaimed = lock(&self.unclaimed);
        let start = unclaimed.start;
        unclaimed.start = (start - start % BATCH_SIZE).saturating_add(BATCH_SIZE).min(unclaimed.end);
        Some(start..unclaimed.start).filter(|seeds| !seeds.is_empty() && !self.must_stop())
    }

    /// Tests the programs together, and halves them to find those that fail. Returns whether all passed.
    fn test(&self, programs: &[(Program, Printed)], flags: &Flags) -> Result<bool, Error> {
        let verdict = self.bench.judge(&source(programs), flags)?;
        if let Verdict::Passed(output) = &verdict {
            let mut findings = lock(&self.findings);
            findings.tally.passed += programs.len() as u64;
            findings.coverage.record(output);
            return Ok(true);
        }
        if programs.len() > 1 {
            let (first, second) = programs.split_at(programs.len() / 2);
            let first_passed = self.test(first, flags)?;
            if self.must_stop() || !(self.test(second, flags)? && first_passed) {
                return Ok(false);
            }
        }
        self.report(programs, flags, &verdict)?;
        Ok(false)
    }

    /// Reports one program, or several that fail only together.
    fn report(&self, programs: &[(Program, Printed)], flags: &Flags, verdict: &Verdict) -> Result<(), Error> {
        let seed = programs[0].0.seed;
        let (label, failure) = match verdict {
            Verdict::Passed(_) => return Ok(()),
            Verdict::Failed(failure) => ("FAILED", failure),
            Verdict::StockDiffersToo(failure) => ("stock differs too", failure),
        };
        let is_ours = matches!(verdict, Verdict::Failed(_));
        {
            let tally = &mut lock(&self.findings).tally;
            *(if is_ours { &mut tally.failed } else { &mut tally.stock_differs }) += 1;
        }
        let command = format!("{CLANG} {}", self.bench.toolchain.flags(Build::Plugin, flags).join(" "));
        println!("{label}: --seed {seed} --count {}: {failure}\n  {command}", programs.len());
        let shrunk = match programs {
            [(program, _)] if is_ours => Some(self.shrunk(program, flags, failure)),
            _ => None,
        };
        let kept =
            shrunk.as_ref().map_or_else(|| programs.iter().map(|(_, printed)| printed).collect(), |one| vec![one]);
        let text = format!("// {command}\n{}", print::self_contained(&kept, self.bench.toolchain.target));
        println!(
            "  seed {seed} is saved as {}",
            save(&self.plan.failures, &format!("seed-{seed}.c"), &text)?.display()
        );
        Ok(())
    }

    fn shrunk(&self, program: &Program, flags: &Flags, failure: &Failure) -> Printed {
        let trials = match failure.kind {
            FailureKind::TimedOut | FailureKind::CompilerTimedOut => {
                self.effort.shrink_trials.min(MAX_TRIALS_ON_TIMEOUT)
            }
            _ => self.effort.shrink_trials,
        };
        let small = shrink(program.clone(), trials, |candidate| {
            let verdict = self.bench.judge(&print::batch(&[candidate]), flags);
            matches!(verdict, Ok(Verdict::Failed(again)) if again.kind == failure.kind)
        });
        Printed::new(&small).expect("the shrinker keeps only valid programs")
    }
}
