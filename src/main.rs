//! The `sidx` command.

mod cli;

fn main() -> std::process::ExitCode {
    sidx::undo_openmp_binding();
    cli::status_of(std::env::args_os().collect()).into()
}
