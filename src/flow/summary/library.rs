//! What the C, C++ and Fortran libraries do, beyond what LLVM's attributes say.

use crate::model::{Base, Effect, LooseRegion, Mode, Reach, Summary};

const INPUT_OUTPUT: [&str; 24] = [
    "fclose", "fflush", "fgetc", "fgets", "fopen", "fprintf", "fputc", "fputs", "fread", "fscanf", "fseek", "fwrite",
    "getc", "getchar", "perror", "printf", "putc", "putchar", "puts", "read", "scanf", "vfprintf", "vprintf", "write",
];
/// The I/O of flang's runtime, and the members and inserters of C++ streams.
const INPUT_OUTPUT_PREFIXES: [&str; 5] = ["_FortranAio", "_ZNSo", "_ZNSi", "_ZStls", "_ZSt16__ostream_insert"];

/// The summary of a library function that attributes cannot describe. `pointers` tells which arguments are pointers.
pub(crate) fn summary(name: &str, pointers: &[bool]) -> Option<Summary> {
    Some(match (name, pointers) {
        ("malloc", [false]) | ("calloc" | "aligned_alloc", [false, false]) => {
            Summary { returns_fresh: true, ..Summary::of_effects([Effect::Allocates, Effect::Errno]) }
        }
        ("free", [true]) => {
            let loose = vec![LooseRegion { base: Base::Argument(0), mode: Mode::Write, reach: Reach::Object }];
            Summary { loose, ..Summary::of_effects([Effect::Allocates]) }
        }
        _ if INPUT_OUTPUT.contains(&name) || INPUT_OUTPUT_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) => {
            Summary::of_effects([Effect::InputOutput])
        }
        _ => return None,
    })
}

/// How far a library function reaches through its pointer arguments.
pub(crate) fn reach(name: &str, pointers: &[bool]) -> Reach {
    match (name, pointers) {
        ("memcmp" | "bcmp" | "strncmp", [true, true, false]) | ("memchr", [true, false, false]) => Reach::Argument(2),
        ("frexp" | "frexpf" | "modff", [false, true]) => Reach::Bytes { offset: 0, length: 4 },
        ("modf", [false, true]) => Reach::Bytes { offset: 0, length: 8 },
        _ => Reach::Object,
    }
}

/// Whether the function gives the address of something that each thread has its own of.
pub(crate) fn locates_thread_state(name: &str) -> bool {
    name.starts_with("llvm.threadlocal.address") || name == "__errno_location"
}
