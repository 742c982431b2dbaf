//! The compiler flags that vary from batch to batch.

use fastrand::Rng;

use crate::Target;
use crate::generate::Dice;

pub struct Flags {
    /// For the reference too, since they change what a program means.
    pub language: Vec<&'static str>,
    /// For stock and the plugin.
    pub optimization: Vec<&'static str>,
    /// LLVM options of the plugin.
    pub plugin: Vec<&'static str>,
}

impl Flags {
    pub fn for_batch(batch: u64, target: Target) -> Self {
        let mut dice = Dice(Rng::with_seed(!batch));
        let mut some = |choices: &[(&'static str, u32)]| -> Vec<_> {
            choices.iter().filter(|(_, chance)| dice.percent(*chance)).map(|(flag, _)| *flag).collect()
        };
        let mut language = some(&[("-fno-math-errno", 50)]);
        language.push("-ffp-contract=off");
        let mut optimization = some(&[("-g", 20), ("-fno-strict-aliasing", 25)]);
        // A call to the tracer keeps later passes from moving memory accesses, so some batches go without.
        // Few inputs are large enough to be worth a team.
        let plugin = some(&[
            ("-arrayssa-ignore-cost", if target == Target::Threads { 90 } else { 67 }),
            ("-arrayssa-trace", 85),
        ]);
        optimization.push(dice.pick(&["-O2", "-O3"]));
        optimization.extend(match target {
            Target::Host | Target::Threads => host_processor(dice.below(3)),
            Target::Hexagon if dice.percent(30) => &["-mhvx", "-mhvx-length=128b", "-fvectorize"],
            Target::Hexagon => &[],
        });
        Self { language, optimization, plugin }
    }
}

#[cfg(target_arch = "x86_64")]
fn host_processor(level: usize) -> &'static [&'static str] {
    use std::arch::is_x86_feature_detected as has;
    match level {
        0 => &["-march=x86-64"],
        1 if has!("avx2") && has!("fma") && has!("bmi2") && has!("movbe") => &["-march=x86-64-v3"],
        _ => &["-march=native"],
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn host_processor(level: usize) -> &'static [&'static str] {
    if level == 0 { &[] } else { &["-mcpu=native"] }
}
