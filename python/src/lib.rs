//! `sidx._native`: the Rust library, as the Python code in `python/sidx` calls it.
//!
//! That code has the public names, their documentation and their result types. The functions here
//! turn Python's values into bytes (`symbols`) and options (`keywords`), run the work where Ctrl-C
//! can stop it (`jobs`), and return plain tuples. `python/sidx/_native.pyi` declares them.

#[cfg(panic = "abort")]
compile_error!("a panic would end the interpreter; build the module with a profile that unwinds");

// The `sidx` command is inside the module, so that one wheel holds the library only once.
#[path = "../../src/cli/mod.rs"]
mod cli;
mod cluster;
mod corpus;
mod documents;
mod handle;
mod jobs;
mod keywords;
mod lock;
mod longest;
mod messages;
mod search;
mod symbols;
mod write;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        cluster::{Request, parts, say},
        corpus::{compare, dedup, info, overlap_files, overlap_many, verify},
        documents::{check_fields, describe, docs, extract, fields, find, grep, restore},
        handle::Handle,
        lock::{Lock, try_lock},
        longest::{match_many, score_many},
        search::{count, count_many, exists, locate_many, next_many},
        write::{Writer, merge, remove, write_files},
    };

    /// Runs a command line, which takes over the whole process, and returns its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, words: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| crate::cli::status_of(words))
    }

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        sidx::undo_openmp_binding();
        crate::messages::hide_expected_panics();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        // The module is private, so its stubs need not repeat PyO3's list of public names.
        module.delattr("__all__")
    }
}
