//! Links the optimised command at a fixed address, on Linux with glibc.
//!
//! Otherwise the loader adjusts some twenty thousand pointers each time the command starts, which
//! takes longer than a small query. The price is that the command's own code is not placed at
//! random; its libraries, heap, stack and maps still are. `SIDX_PIE=1` keeps it relocatable.

use std::env;

fn main() {
    println!("cargo::rerun-if-env-changed=SIDX_PIE");
    let is = |name: &str, value: &str| env::var(name).is_ok_and(|it| it == value);
    let is_static = env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|it| it.contains("crt-static"));
    let has_glibc = is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu");
    if is("PROFILE", "release") && has_glibc && !is_static && !is("SIDX_PIE", "1") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
