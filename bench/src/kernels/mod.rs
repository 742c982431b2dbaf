//! Times the programs in `kernels/FAMILY/` under each compiler.
//!
//! The builds of a kernel take turns, round after round, so that a busy moment of the machine hits them alike; the
//! best time of each counts. A family shares one kind of rewrite. `neutral` holds loops that offer nothing to gain,
//! and is compared with stock alone. `threads` is built with each compiler's automatic parallelization.

mod measure;
mod table;

use std::num::NonZeroU32;
use std::path::Path;

use crate::error::{Error, Result};
use crate::toolchain::{Compiler, Plugin, Source};
use measure::Workshop;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/kernels");
const FAMILIES: [&str; 5] = ["annotate", "reorder", "nests", "neutral", "threads"];

#[derive(clap::Args)]
pub struct Options {
    /// Run only the kernels whose FAMILY/FILE contains this
    #[arg(default_value = "", hide_default_value = true)]
    filter: String,
    /// How often to run each build
    #[arg(long, default_value = "5")]
    rounds: NonZeroU32,
    /// Leave out Polly and GCC
    #[arg(long)]
    no_peers: bool,
}

struct Kernel {
    family: &'static str,
    name: String,
    source: Source,
}

impl Kernel {
    fn is_threaded(&self) -> bool {
        self.family == "threads"
    }
}

pub fn run(options: &Options, plugin: &Plugin) -> Result<()> {
    let kernels = find(&options.filter)?;
    let workshop = Workshop::new(plugin, options.rounds)?;
    let mut wrong = Vec::new();
    table::print_legend();
    for family in kernels.chunk_by(|a, b| a.family == b.family) {
        let with_peers = !options.no_peers && family[0].family != "neutral";
        let peers: &[_] = if with_peers { &[Compiler::Polly, Compiler::Gcc] } else { &[] };
        table::print_heading(peers.iter().chain([&Compiler::Plugin(plugin)]), family[0].is_threaded());
        let mut rows = Vec::new();
        for kernel in family {
            let row = workshop.measure(kernel, peers)?;
            table::print_row(&kernel.name, &row);
            if !row.plugin.same_output {
                wrong.push(kernel.name.clone());
            }
            rows.push(row);
        }
        table::print_means(&rows);
    }
    if wrong.is_empty() { Ok(()) } else { Err(Error::WrongOutput(wrong)) }
}

fn find(filter: &str) -> Result<Vec<Kernel>> {
    let mut kernels = Vec::new();
    for family in FAMILIES {
        for source in Source::all_in(&Path::new(FOLDER).join(family))? {
            let name = format!("{family}/{}", source.path.file_name().unwrap_or_default().display());
            if name.contains(filter) {
                kernels.push(Kernel { family, name, source });
            }
        }
    }
    if kernels.is_empty() { Err(Error::NoMatch(filter.to_owned())) } else { Ok(kernels) }
}
