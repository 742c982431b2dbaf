//! Keeps a panic inside the plugin, so that it costs one loop nest and not the build.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    /// Set while [`contain`] runs, and then holds the report of the last panic.
    static REPORT: Cell<Option<String>> = const { Cell::new(None) };
}

/// Runs `work`, and turns a panic into its message and place. Nothing is printed.
pub(crate) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| match REPORT.take() {
            Some(_) => REPORT.set(Some(info.to_string().replace('\n', " "))),
            None => print(info),
        }));
    });
    let outer = REPORT.replace(Some(String::new()));
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    let report = REPORT.replace(outer);
    result.map_err(|_| report.unwrap_or_default())
}
