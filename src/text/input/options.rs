//! What the user says about the inputs: which files, and how to read them.

use std::path::{Path, PathBuf};

use super::formats::DEFAULT_FIELD;
use super::normalize::{Form, Normalization};
use crate::{Alphabet, Error, ErrorKind, Message, Result, Setting, message};

/// How a file is cut into documents.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A file is a document, and only [`Inputs::archives`] opens an archive.
    Text,
    /// A line, without its line end, is a document named `PATH:LINE`.
    Lines,
    /// A line, or an item of an array, is a JSON object. Its field is a document named `PATH:LINE`.
    Jsonl {
        /// The key of that string, unless [`Inputs::fields`] names any.
        field: String,
    },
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
    /// Each format once.
    fn all() -> [Self; 10] {
        use Format::{Arrow, Auto, Csv, Fasta, Fastq, Lines, Parquet, Text, Xml};
        [Text, Lines, Self::jsonl(), Fasta, Xml, Fastq, Csv, Parquet, Auto, Arrow]
    }

    pub(super) fn jsonl() -> Self {
        Self::Jsonl { field: DEFAULT_FIELD.into() }
    }

    /// The format that the command line calls `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|format| format.name() == name)
    }

    /// The name that the command line uses.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Lines => "lines",
            Self::Jsonl { .. } => "jsonl",
            Self::Fasta => "fasta",
            Self::Xml => "xml",
            Self::Fastq => "fastq",
            Self::Csv => "csv",
            Self::Parquet => "parquet",
            Self::Auto => "auto",
            Self::Arrow => "arrow",
        }
    }

    /// Whether its records are sequences, which have no case and may have strands.
    pub(crate) fn has_sequences(&self) -> bool {
        matches!(self, Self::Fasta | Self::Fastq)
    }

    /// Whether its records are, or may be, made of fields.
    pub(super) fn has_fields(&self) -> bool {
        matches!(self, Self::Jsonl { .. } | Self::Csv | Self::Parquet | Self::Arrow | Self::Auto)
    }
}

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
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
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
    /// How each file is cut into documents.
    pub format: Format,
    /// The WHATWG label of the encoding from which files without a byte-order mark are converted.
    pub encoding: Option<String>,
    /// Neither unpacks nor converts.
    pub raw: bool,
    /// The keys or columns whose values, joined by line feeds, make a document; `text` by default.
    /// `a.b` looks inside `a`, `a.0` takes the first item of a list, and `a.*` takes every item.
    pub fields: Vec<String>,
    /// The key or column whose string or number names the document.
    pub id_field: Option<String>,
    /// What separates the cells of CSV. By default it is detected.
    pub delimiter: Option<u8>,
    /// Takes the first row of CSV as data, and names the columns `1`, `2` and so on.
    pub no_header: bool,
    /// Opens tar and zip files for [`Format::Text`] too. A member is a file named `ARCHIVE/MEMBER`.
    pub archives: bool,
    /// Drops the case of the bases of FASTA and FASTQ, which an index otherwise keeps beside them.
    pub upper: bool,
    /// The Unicode form that all text is given.
    pub normalize: Option<Normalization>,
    /// The token id that ends a document, and is left out.
    pub separator: Option<u32>,
    /// With [`Format::Auto`], a file goes by its name alone, and other names and pipes are lines.
    /// That suits patterns, as any line can be one.
    pub by_name: bool,
    /// Means [`Format::Auto`] as it stands. Otherwise an index that is added to, or compared with,
    /// puts the format that it has recorded in its place.
    pub is_format_given: bool,
    /// Where a Parquet or zip file that is packed or piped is copied to be read. By default it is
    /// the system's folder for temporary files.
    pub temp_dir: Option<PathBuf>,
    /// Whether the text is for an index of XML, whatever its format.
    pub(crate) is_for_xml: bool,
}

impl Inputs {
    /// Reads each of `paths` as what it is.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { paths: paths.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// The fields that make a document. None leaves the choice to each file.
    pub(super) fn text_fields(&self) -> Vec<String> {
        match &self.format {
            _ if !self.fields.is_empty() => self.fields.clone(),
            Format::Jsonl { field } => vec![field.clone()],
            Format::Csv => vec![DEFAULT_FIELD.into()],
            _ => Vec::new(),
        }
    }

    /// These inputs, read into the form of an index.
    pub(crate) fn in_form(&self, form: Option<Form>) -> Self {
        let (normalize, is_for_xml) =
            (form.map(|it| it.normalization), form.is_some_and(|it| it.is_xml));
        Self { normalize, is_for_xml, ..self.clone() }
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

    /// Fails if the options contradict each other. `id_width` is the bytes of one token id.
    pub(super) fn check(&self, id_width: Option<usize>) -> Result<()> {
        let conflict = self.format_conflict().or_else(|| match id_width {
            Some(width) => self.conflict_with_ids(width),
            None => self.separator.map(|_| {
                message!(
                    Setting::Separator, " is a token id";
                    "set ", Setting::Alphabet, " to u16 or u32"
                )
            }),
        });
        conflict.map_or(Ok(()), |message| Err(Error::new(ErrorKind::Input, message)))
    }

    pub(super) fn format_conflict(&self) -> Option<Message> {
        let format = &self.format;
        Some(if self.raw && self.encoding.is_some() {
            message!(
                Setting::Raw, " converts nothing";
                "leave out ", Setting::Raw, " or ", Setting::Encoding
            )
        } else if self.raw && self.archives {
            message!(
                Setting::Raw, " unpacks nothing";
                "leave out ", Setting::Raw, " or ", Setting::Archives
            )
        } else if !self.fields.is_empty() && !format.has_fields() {
            message!(
                Setting::Fields, " chooses a field of records";
                "add ", Setting::Jsonl, ", ", Setting::Csv, " or ", Setting::Parquet
            )
        } else if self.id_field.is_some() && !format.has_fields() {
            message!(
                Setting::IdField, " chooses a field of records";
                "add ", Setting::Jsonl, ", ", Setting::Csv, " or ", Setting::Parquet
            )
        } else if self.delimiter.is_some() && !matches!(format, Format::Csv | Format::Auto) {
            message!(
                Setting::Delimiter, " separates the cells of a table"; "add ", Setting::Csv
            )
        } else if self.no_header && !matches!(format, Format::Csv | Format::Auto) {
            message!(Setting::NoHeader, " describes a table"; "add ", Setting::Csv)
        } else if matches!(self.delimiter, Some(b'"' | b'\r' | b'\n')) {
            message!(
                "a quote or a line end cannot separate cells"; "check ", Setting::Delimiter
            )
        } else if self.upper && !matches!(format, Format::Fasta | Format::Fastq | Format::Auto) {
            message!(
                Setting::Upper, " is for bases"; "add ", Setting::Fasta, " or ", Setting::Fastq
            )
        } else {
            return None;
        })
    }

    fn conflict_with_ids(&self, width: usize) -> Option<Message> {
        let is_too_wide = |id: u32| u64::from(id) >> (8 * width) > 0;
        let is_json = matches!(self.format, Format::Jsonl { .. } | Format::Auto);
        Some(if self.encoding.is_some() && !is_json {
            ids_have_no_encoding()
        } else if !is_json && !matches!(self.format, Format::Text | Format::Parquet | Format::Arrow)
        {
            message!(
                "token ids come raw, from NumPy, or as lists in JSON Lines or Parquet";
                "change ", Setting::Format, " or ", Setting::Alphabet
            )
        } else if self.normalize.is_some() {
            message!("token ids have no Unicode form"; "leave out ", Setting::InputsNormalize)
        } else if self.separator.is_some_and(is_too_wide) {
            message!(
                "the id of ", Setting::Separator, " is too wide for u16";
                "set ", Setting::Alphabet, " to u32"
            )
        } else {
            return None;
        })
    }
}

pub(super) fn ids_have_no_encoding() -> Message {
    message!("token ids have no encoding"; "leave out ", Setting::Encoding)
}

/// The bytes of one token id, if the symbols of `alphabet` are ids.
pub(crate) fn id_width(alphabet: Alphabet) -> Option<usize> {
    Some(alphabet.unit_bytes()).filter(|&width| width > 1)
}

/// Whether `path` stands for standard input.
pub(super) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}
