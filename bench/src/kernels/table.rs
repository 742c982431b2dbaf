//! Prints the kernels' figures, a row as soon as it is measured.

use super::measure::{Row, Score};
use crate::toolchain::Compiler;

const NAME_WIDTH: usize = 36;

pub fn print_legend() {
    println!("Each compiler shows its speed-up over stock, and in brackets its compile time as a multiple of stock's.");
    println!("Stock shows both in milliseconds. A `!` marks output that differs from stock's.");
}

pub fn print_heading<'a>(compilers: impl Iterator<Item = &'a Compiler<'a>>, threaded: bool) {
    print!("\n{:NAME_WIDTH$}{:>20}", "kernel", "stock ms");
    for compiler in compilers {
        print!("{compiler:>18}");
    }
    println!("{}", if threaded { "  serial  extra MiB" } else { "" });
}

pub fn print_row(name: &str, row: &Row) {
    let stock = format!("{:.1} [{:4.0}]", row.stock_seconds * 1e3, row.stock_compile_seconds * 1e3);
    print!("{name:NAME_WIDTH$}{stock:>20}");
    for score in row.peers.iter().chain([&row.plugin]) {
        print_score(score);
    }
    if let Some(threading) = &row.threading {
        print!("{:7.0}%{:11.1}", threading.serial_share * 100.0, threading.extra_mebibytes);
    }
    println!();
}

pub fn print_means(rows: &[Row]) {
    print!("{:NAME_WIDTH$}{:20}", "geometric mean", "");
    for peer in 0..rows[0].peers.len() {
        print_score(&mean(rows.iter().map(|row| &row.peers[peer])));
    }
    print_score(&mean(rows.iter().map(|row| &row.plugin)));
    println!();
}

fn print_score(score: &Score) {
    let mark = if score.same_output { "" } else { "!" };
    print!("{:>18}", format!("{mark}{:.2}x [{:5.2}]", score.speed_up, score.compile_ratio));
}

fn mean<'a>(mut scores: impl ExactSizeIterator<Item = &'a Score> + Clone) -> Score {
    let geometric = |figure: fn(&Score) -> f64| {
        (scores.clone().map(|score| figure(score).ln()).sum::<f64>() / scores.len() as f64).exp()
    };
    Score {
        speed_up: geometric(|score| score.speed_up),
        compile_ratio: geometric(|score| score.compile_ratio),
        same_output: scores.all(|score| score.same_output),
    }
}
