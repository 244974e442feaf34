//! The flags that every verb takes.

use std::num::NonZeroU16;

use super::read::syntax;

#[derive(clap::Args)]
#[command(next_help_heading = "Options for every command", about = None, long_about = None)]
pub(crate) struct Common {
    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub(super) json: bool,
    /// Print no notes or progress, and no results of a query
    #[arg(short, long, alias = "silent", global = true)]
    pub(super) quiet: bool,
    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, alias = "colour", global = true, value_name = "WHEN", default_value = "auto")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    pub(super) color: Color,
    /// Threads to use [default: all cores]; the output never depends on it
    #[arg(long, global = true, value_name = "N")]
    pub(crate) threads: Option<NonZeroU16>,
    /// The memory to work in, such as 512M or 2G [default: from what is free]
    #[arg(long, global = true, value_name = "SIZE", value_parser = syntax::size)]
    pub(crate) memory: Option<u64>,
}

/// The values of `--color`, under all the names that GNU grep has for them.
#[derive(clap::ValueEnum, Clone, Copy)]
pub(super) enum Color {
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
    #[value(aliases = ["yes", "force"])]
    Always,
    #[value(aliases = ["no", "none"])]
    Never,
}
