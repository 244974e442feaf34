//! The `sidx` command.

mod cli;

#[global_allocator]
static ALLOCATOR: cli::exhaustion::Allocator = cli::exhaustion::Allocator;

fn main() -> std::process::ExitCode {
    cli::exhaustion::watch_panics();
    sidx::undo_openmp_binding();
    cli::main()
}
