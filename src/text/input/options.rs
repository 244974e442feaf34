//! What the user says about the inputs: which files, and how to read them.

use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

use super::normalize::Form;
use super::reading::Reading;
use crate::Alphabet;
use crate::options::options;

/// How a file is cut into documents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A file is a document, and only [`Reading::archives`] opens an archive.
    Text,
    /// A line, without its line end, is a document named `PATH:LINE`.
    Lines,
    /// A line, or an item of an array, is a JSON object. Its text is a document named `PATH:LINE`.
    Jsonl,
    /// A FASTA record, without its header and white space, is a document named by its id.
    Fasta,
    /// A file is a document, and its element tree is indexed too.
    Xml,
    /// The bases of a FASTQ read are a document named by its id.
    Fastq,
    /// A row of a table with a header is a document named `PATH:ROW`.
    Csv,
    /// A row of a Parquet file is a document named `PATH:ROW`.
    Parquet,
    /// Each file is read as what it is, and archives are opened.
    #[default]
    Auto,
    /// A row of an Arrow stream or file is a document named `PATH:ROW`.
    Arrow,
}

impl Format {
    /// The format that the command line calls `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        use Format::{Arrow, Auto, Csv, Fasta, Fastq, Jsonl, Lines, Parquet, Text, Xml};
        let all = [Text, Lines, Jsonl, Fasta, Xml, Fastq, Csv, Parquet, Auto, Arrow];
        all.into_iter().find(|format| format.name() == name)
    }

    /// The name that the command line uses.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Lines => "lines",
            Self::Jsonl => "jsonl",
            Self::Fasta => "fasta",
            Self::Xml => "xml",
            Self::Fastq => "fastq",
            Self::Csv => "csv",
            Self::Parquet => "parquet",
            Self::Auto => "auto",
            Self::Arrow => "arrow",
        }
    }

    /// Whether token ids stand in its records as decimal numbers, which the reader gives as text.
    #[doc(hidden)]
    pub fn spells_ids_out(&self) -> bool {
        matches!(self, Self::Lines | Self::Csv)
    }

    /// Whether its records are sequences, which have no case and may have strands.
    pub(crate) fn has_sequences(&self) -> bool {
        matches!(self, Self::Fasta | Self::Fastq)
    }

    /// Whether its records are, or may be, made of fields.
    pub(super) fn has_fields(&self) -> bool {
        matches!(self, Self::Jsonl | Self::Csv | Self::Parquet | Self::Arrow | Self::Auto)
    }
}

options! {
    /// The files to index or to look for, and how to read them.
    ///
    /// Packed files are unpacked, and UTF-16 with a byte-order mark becomes UTF-8.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (logs, output) = (folder.path(), folder.path().join("logs.sidx"));
    /// std::fs::write(logs.join("today.log"), "started\nstopped\n")?;
    /// let mut inputs = sidx::Inputs::new([logs]);
    /// inputs.globs.push("*.log".into());
    /// inputs.format = sidx::Format::Lines;
    /// assert_eq!(sidx::Builder::new().build(&inputs, output)?.documents, 2);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    #[derive(Clone, Debug)]
    pub struct Inputs {
        /// Files, folders, or `-` for standard input.
        pub paths: Vec<PathBuf>,
        /// A file, or `-`, with more paths: one a line, or each ended by a NUL byte.
        pub files_from: Option<PathBuf>,
        /// Chooses among the files of folders, lists and archives. `!` excludes, and the last match
        /// decides.
        pub globs: Vec<String>,
        /// Follows the symbolic links in folders. Those in `paths` are always followed.
        pub follow_links: bool,
        /// Leaves out, with a note, a file that cannot be read or a record that cannot be used.
        pub skip_errors: bool,
        /// How the files become documents. Its fields can also be set directly, as in
        /// `inputs.format`.
        pub reading: Reading,
        /// With [`Format::Auto`], a file goes by its name alone, and other names and pipes are
        /// lines. That suits patterns, as any line can be one.
        #[doc(hidden)]
        pub by_name: bool,
        /// Means [`Format::Auto`] as it stands. Otherwise an index that is added to, or compared
        /// with, puts the format that it has recorded in its place.
        pub is_format_given: bool,
        /// Where a Parquet or zip file that is packed or piped is copied to be read. By default it
        /// is the system's folder for temporary files.
        pub temp_dir: Option<PathBuf>,
        /// Whether the text is for an index of XML, whatever its format.
        pub(crate) is_for_xml: bool,
    }
}

impl Inputs {
    /// Reads each of `paths` as what it is.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { paths: paths.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// These inputs, read into the form of an index.
    pub(crate) fn in_form(&self, form: Option<Form>) -> Self {
        let mut inputs = self.clone().is_for_xml(form.is_some_and(|it| it.is_xml));
        inputs.normalize = form.map(|it| it.normalization);
        inputs
    }

    pub(super) fn opens_archives(&self) -> bool {
        self.archives || self.format != Format::Text && !self.raw
    }

    /// Whether a file's name decides its format. An option that only records have ends that.
    pub(super) fn goes_by_name(&self) -> bool {
        let wants_records =
            !self.fields.is_empty() || self.id_field.is_some() || self.separator.is_some();
        self.by_name && self.format == Format::Auto && !wants_records
    }
}

impl Deref for Inputs {
    type Target = Reading;

    fn deref(&self) -> &Reading {
        &self.reading
    }
}

impl DerefMut for Inputs {
    fn deref_mut(&mut self) -> &mut Reading {
        &mut self.reading
    }
}

/// The bytes of one token id, if the symbols of `alphabet` are ids.
pub(crate) fn id_width(alphabet: Alphabet) -> Option<usize> {
    Some(alphabet.unit_bytes()).filter(|&width| width > 1)
}

/// Whether `path` stands for standard input.
pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The path of an input, as messages name it.
pub fn shown_path(path: &Path) -> &Path {
    if is_standard_input(path) { Path::new("standard input") } else { path }
}
