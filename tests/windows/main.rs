//! The Windows program, run under Wine by `make test-platforms`. The tests themselves run on Linux.

#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a helper's panic is its test's failure")]

mod files;
mod playing;
mod remote;
#[allow(dead_code, unused_imports, reason = "the other tests use the rest")]
#[path = "../product/support/mod.rs"]
mod support;

use support::Home;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// A home in which `barcarolle` is the Windows program, with its files in `own`.
fn windows() -> Home {
    let built = format!("{PROJECT}/target/cross/x86_64-pc-windows-gnu/debug/barcarolle.exe");
    let program = std::env::var("BARCAROLLE_EXE").unwrap_or(built);
    Home::for_program(format!("env BARCAROLLE_HOME=\"Z:$HOME/own\" '{PROJECT}/scripts/wine' '{program}'"))
}

/// Builds one of the C programs beside this file, and returns how to run it.
fn helper(home: &Home, name: &str) -> String {
    let compiler = "$(command -v x86_64-w64-mingw32-gcc-win32 || echo x86_64-w64-mingw32-gcc)";
    home.tool(&format!("\"{compiler}\" -o {name}.exe '{PROJECT}/tests/windows/{name}.c' -lws2_32"));
    format!("'{PROJECT}/scripts/wine' {name}.exe")
}
