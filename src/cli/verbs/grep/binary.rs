//! What `sidx grep` does about binary data. By default it is text like any other.

use anyhow::Result;
use sidx::{Index, Regex};

#[derive(clap::Args)]
#[command(next_help_heading = "Documents", about = None, long_about = None)]
pub(super) struct BinaryFlags {
    /// Skip documents that hold a zero byte, and print no line that is not UTF-8
    #[arg(short = 'I', overrides_with_all = ["text", "binary_files"])]
    skip_binary: bool,
    /// `without-match` is -I, and `binary` only names a document whose binary data matches
    /// [default: text]
    #[arg(long, value_name = "TYPE", overrides_with = "text")]
    binary_files: Option<Treatment>,
    /// Undo an earlier -I
    #[arg(short = 'a', long)]
    text: bool,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Treatment {
    Text,
    WithoutMatch,
    Binary,
}

pub(super) struct Binary {
    treatment: Treatment,
    /// The documents that hold a zero byte, in order, unless all is text.
    documents: Vec<u64>,
}

impl BinaryFlags {
    pub(super) fn find(&self, index: &Index) -> Result<Binary> {
        let treatment = match self.skip_binary {
            true => Treatment::WithoutMatch,
            false => self.binary_files.unwrap_or(Treatment::Text),
        };
        let mut documents = Vec::new();
        if treatment != Treatment::Text {
            index.grep(&Regex::new(r"\x00")?).max_count(1).counts(|document, _| {
                documents.push(document);
                Ok(())
            })?;
        }
        Ok(Binary { treatment, documents })
    }
}

impl Binary {
    /// Whether [`Self::skips`] is true of any document.
    pub(super) fn skips_any(&self) -> bool {
        self.treatment == Treatment::WithoutMatch && !self.documents.is_empty()
    }

    /// Whether nothing in `document` may match.
    pub(super) fn skips(&self, document: u64) -> bool {
        self.skips_any() && self.documents.binary_search(&document).is_ok()
    }

    /// Whether `text`, which is from `document`, must not be printed.
    pub(super) fn hides(&self, document: u64, text: &[u8]) -> bool {
        self.treatment != Treatment::Text
            && (str::from_utf8(text).is_err() || self.documents.binary_search(&document).is_ok())
    }
}
