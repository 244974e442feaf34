//! The flags that every verb takes.

use std::num::NonZeroU16;

use clap::ColorChoice;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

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
    #[arg(value_parser = color_choices())]
    pub(super) color: ColorChoice,
    /// Threads to use [default: all cores]; the output never depends on it
    #[arg(long, global = true, value_name = "N")]
    pub(super) threads: Option<NonZeroU16>,
    /// The memory to work in, such as 512M or 2G [default: from what is free]
    #[arg(id = "memory", long = "memory", global = true, value_name = "SIZE")]
    #[arg(value_parser = syntax::size)]
    _read_by_each_verb: Option<u64>,
}

/// The values of `--color`, under all the names that GNU grep has for them.
fn color_choices() -> impl TypedValueParser<Value = ColorChoice> {
    let values = [
        PossibleValue::new("auto").aliases(["tty", "if-tty"]),
        PossibleValue::new("always").aliases(["yes", "force"]),
        PossibleValue::new("never").aliases(["no", "none"]),
    ];
    PossibleValuesParser::new(values).map(|name| match name.as_str() {
        "always" | "yes" | "force" => ColorChoice::Always,
        "never" | "no" | "none" => ColorChoice::Never,
        _ => ColorChoice::Auto,
    })
}
