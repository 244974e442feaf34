//! `sidx completions` and `sidx man`.

use anyhow::Result;
use clap_complete::Shell;
use clap_mangen::Man as Page;

use crate::cli;
use crate::cli::print::Output;

/// The columns of help that fit a terminal of 80 after the indentation of a manual page.
const PAGE_WIDTH: usize = 72;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sidx completions bash > ~/.local/share/bash-completion/completions/sidx")]
pub(crate) struct Completions {
    /// The shell that will load the script
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut cli::command(), "sidx", &mut script);
        out.raw(&script)?;
        Ok(true)
    }
}

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sidx man | man -l -")]
pub(crate) struct Man {}

impl Man {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let command = cli::command();
        let (front, mut page) = (Page::new(command.clone()), Vec::new());
        front.render_title(&mut page)?;
        front.render_name_section(&mut page)?;
        front.render_synopsis_section(&mut page)?;
        front.render_options_section(&mut page)?;
        push_help(
            "DESCRIPTION",
            &command.get_after_help().unwrap_or_default().to_string(),
            &mut page,
        );
        // One page holds every verb, so that one file is all there is to install.
        for verb in command.get_subcommands() {
            let name = format!("sidx {}", verb.get_name());
            let help =
                verb.clone().bin_name(&name).term_width(PAGE_WIDTH).render_help().to_string();
            push_help(&name.to_uppercase(), &help, &mut page);
        }
        out.raw(&page)?;
        Ok(true)
    }
}

/// Appends a section that shows `help` as it is laid out.
fn push_help(title: &str, help: &str, page: &mut Vec<u8>) {
    page.extend(format!(".SH \"{title}\"\n.nf\n").bytes());
    for line in help.lines() {
        let line = line.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq");
        page.extend(format!("\\&{line}\n").bytes());
    }
    page.extend(b".fi\n");
}
