//! `sidx._native`: the Rust library, as the Python code in `python/sidx` calls it.
//!
//! That code has the public names, their documentation and their result types. The functions here
//! turn Python's values into bytes (`symbols`) and options (`keywords`), run the work where Ctrl-C
//! can stop it (`jobs`), and return plain tuples. `python/sidx/_native.pyi` declares them.

#[cfg(panic = "abort")]
compile_error!("a panic would end the interpreter; build the module with a profile that unwinds");

// The command's own `main` reads the arguments of the process, which here are Python's.
#[allow(dead_code)]
#[path = "../../src/cli/mod.rs"]
mod cli;
mod cluster;
mod command;
mod corpus;
mod documents;
mod fields;
mod handle;
mod inputs;
mod jobs;
mod keywords;
mod lock;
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
        cluster::{Parts, Request, reply, say},
        command::run_command,
        corpus::{compare, dedup, info, overlap, verify},
        documents::{describe, docs, extract, find, grep, restore},
        fields::{check_fields, fields},
        handle::Handle,
        lock::{Lock, try_lock},
        search::{continuations, count, count_many, exists_many, locate_many},
        write::{Writer, merge, remove, write_files},
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        sidx::undo_openmp_binding();
        crate::messages::hide_expected_panics();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
