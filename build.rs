//! Compiles the C++ bridge, and links isl.
//!
//! The bridge goes into the plugin alone. Its LLVM symbols stay undefined there, and bind to the compiler that loads
//! it. Executables never reach the code that calls the bridge.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

const BRIDGE: &str = "src/llvm/bridge";
const SOURCES: [&str; 11] = [
    "alignment",
    "analysis",
    "callees",
    "calls",
    "clones",
    "emit",
    "options",
    "plugin",
    "redirects",
    "source",
    "threads",
];

fn llvm_config(flag: &str) -> PathBuf {
    // llvm-sys has found the right llvm-config, and passes its path on.
    let tool = env::var("DEP_LLVM_22_CONFIG_PATH").unwrap_or_else(|_| "llvm-config-22".into());
    let output = Command::new(&tool).arg(flag).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {tool}: {error}; ci/setup installs LLVM 22"));
    String::from_utf8_lossy(&output.stdout).trim().into()
}

fn main() {
    println!("cargo::rerun-if-changed={BRIDGE}");
    let objects = cc::Build::new()
        .cpp(true)
        .std("c++17")
        .opt_level(1)
        .debug(false)
        .define("NDEBUG", None)
        .flags(["-fno-rtti", "-fno-exceptions", "-isystem"])
        .flag(llvm_config("--includedir"))
        .files(SOURCES.map(|source| Path::new(BRIDGE).join(source).with_extension("cpp")))
        .compile_intermediates();
    for object in objects {
        println!("cargo::rustc-link-arg-cdylib={}", object.display());
    }
    println!("cargo::rustc-link-arg-cdylib=-lstdc++");

    let libraries = llvm_config("--libdir");
    assert!(libraries.join("libPollyISL.a").exists(), "libPollyISL.a is missing; it comes with libpolly-22-dev");
    println!("cargo::rustc-link-search=native={}", libraries.display());
    println!("cargo::rustc-link-lib=static=PollyISL");
}
