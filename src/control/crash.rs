//! What happens when a thread panics: the main thread is told, so that it can finish the take and tidy the terminal.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

static FIRST: OnceLock<String> = OnceLock::new();

thread_local! {
    static IS_CAUGHT: Cell<bool> = const { Cell::new(false) };
}

/// From now on a panic goes to standard error as usual, and also shows in [`first`].
pub fn watch() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !IS_CAUGHT.get() {
            let _ = FIRST.set(format!("the {} thread {info}", std::thread::current().name().unwrap_or("unnamed")));
        }
        usual(info);
    }));
}

pub fn first() -> Option<&'static str> {
    FIRST.get().map(String::as_str)
}

/// Runs work that touches nothing shared, so that a panic in it ends only the work.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    let was_caught = IS_CAUGHT.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CAUGHT.set(was_caught);
    result.ok()
}

/// A file that crashes a library's decoder is a bad file, and no reason to end the program.
pub fn catch_reader<T>(read: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<T> {
    catch_panic(read).unwrap_or_else(|| anyhow::bail!("it crashed the reader, so it is probably damaged"))
}
