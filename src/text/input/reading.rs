//! How files become documents: the options, their conflicts, and how an index records them.

use super::normalize::Normalization;
use super::options::{Format, Inputs};
use crate::options::options;
use crate::{Error, Message, Result, Setting, message};

/// The field that is read where none is named.
pub(super) const DEFAULT_FIELD: &str = "text";

options! {
    /// The options of [`Inputs`] that shape documents, without those that choose files.
    #[derive(Clone, Debug, PartialEq, Eq)]
    pub struct Reading {
        /// How each file is cut into documents.
        pub format: Format,
        /// The WHATWG label of the encoding from which files without a byte-order mark are
        /// converted.
        pub encoding: Option<String>,
        /// Neither unpacks nor converts.
        pub raw: bool,
        /// The keys or columns whose values, joined by line feeds, make a document; `text` by
        /// default. `a.b` looks inside `a`, `a.0` takes the first item of a list, and `a.*` takes
        /// every item.
        pub fields: Vec<String>,
        /// The key or column whose string or number names the document.
        pub id_field: Option<String>,
        /// What separates the cells of CSV. By default it is detected.
        pub delimiter: Option<u8>,
        /// Takes the first row of CSV as data, and names the columns `1`, `2` and so on.
        pub no_header: bool,
        /// Opens tar and zip files for [`Format::Text`] too. A member is a file named
        /// `ARCHIVE/MEMBER`.
        pub archives: bool,
        /// Drops the case of the bases of FASTA and FASTQ, which an index otherwise keeps beside
        /// them.
        pub upper: bool,
        /// The Unicode form that all text is given.
        pub normalize: Option<Normalization>,
        /// The token id that ends a document, and is left out.
        pub separator: Option<u32>,
    }
}

impl Inputs {
    /// These inputs, with each option that they leave out as `recorded` has it, where that goes
    /// with the others.
    pub(crate) fn with_recorded(&self, recorded: &Reading) -> Self {
        let (given, mut inputs) = (self.settings(), self.clone());
        for (name, value) in recorded.settings() {
            let is_left_out = match name {
                "format" => self.format == Format::Auto && !self.is_format_given,
                "normalize" => false,
                // To name a format is to ask that the file be read as that.
                "raw" => inputs.format == recorded.format,
                _ => given.iter().all(|it| it.0 != name),
            };
            let mut changed = inputs.reading.clone();
            if is_left_out
                && changed.set(name, &value).is_some()
                && changed.format_conflict().is_none()
            {
                inputs.reading = changed;
            }
        }
        inputs
    }
}

impl Reading {
    /// The format, and each option that is set, by the name and the value of its flag. A switch has
    /// an empty value, and `field` comes once for each field.
    #[doc(hidden)]
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let switch = |is_on: bool| is_on.then(String::new);
        let options = [
            ("id-field", self.id_field.clone()),
            ("delimiter", self.delimiter.map(|byte| char::from(byte).to_string())),
            ("no-header", switch(self.no_header)),
            ("archives", switch(self.archives)),
            ("upper", switch(self.upper)),
            ("normalize", self.normalize.map(|form| form.name().into())),
            ("separator", self.separator.map(|id| id.to_string())),
            ("encoding", self.encoding.clone()),
            ("raw", switch(self.raw)),
        ];
        let mut settings = vec![("format", self.format.name().to_owned())];
        settings.extend(self.fields.iter().map(|field| ("field", field.clone())));
        settings.extend(options.into_iter().filter_map(|(name, value)| Some((name, value?))));
        settings
    }

    /// The settings, as a JSON list of pairs.
    pub(crate) fn encode(&self) -> Vec<u8> {
        serde_json::json!(self.settings()).to_string().into_bytes()
    }

    /// None if it names a format or a form that this release lacks. Unknown options are left out.
    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let pairs: Vec<(String, String)> = serde_json::from_slice(bytes).ok()?;
        let mut reading = Self::default();
        pairs.iter().try_for_each(|(name, value)| reading.set(name, value)).map(|()| reading)
    }

    /// Takes over one of [`Self::settings`].
    fn set(&mut self, name: &str, value: &str) -> Option<()> {
        match name {
            "format" => self.format = Format::from_name(value)?,
            "field" => self.fields.push(value.into()),
            "id-field" => self.id_field = Some(value.into()),
            "delimiter" => self.delimiter = Some(value.chars().next()?.try_into().ok()?),
            "no-header" => self.no_header = true,
            "archives" => self.archives = true,
            "upper" => self.upper = true,
            "normalize" => self.normalize = Some(Normalization::from_name(value)?),
            "separator" => self.separator = Some(value.parse().ok()?),
            "encoding" => self.encoding = Some(value.into()),
            "raw" => self.raw = true,
            _ => {}
        }
        Some(())
    }

    /// These options, with the field that JSON Lines and CSV take where none is named.
    pub(crate) fn with_default_field(&self) -> Self {
        let mut reading = self.clone();
        if self.fields.is_empty() && matches!(self.format, Format::Jsonl | Format::Csv) {
            reading.fields.push(DEFAULT_FIELD.into());
        }
        reading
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
        conflict.map_or(Ok(()), |message| Err(Error::input(message)))
    }

    fn format_conflict(&self) -> Option<Message> {
        let (format, raw) = (&self.format, Setting::Raw);
        Some(if self.raw && self.encoding.is_some() {
            message!(raw, " converts nothing"; "leave out ", raw, " or ", Setting::Encoding)
        } else if self.raw && self.archives {
            message!(raw, " unpacks nothing"; "leave out ", raw, " or ", Setting::Archives)
        } else if (!self.fields.is_empty() || self.id_field.is_some()) && !format.has_fields() {
            let option = if self.fields.is_empty() { Setting::IdField } else { Setting::Fields };
            message!(
                option, " chooses a field of records";
                "add ", Setting::Jsonl, ", ", Setting::Csv, " or ", Setting::Parquet
            )
        } else if self.delimiter.is_some() && !matches!(format, Format::Csv | Format::Auto) {
            message!(Setting::Delimiter, " separates the cells of a table"; "add ", Setting::Csv)
        } else if self.no_header && !matches!(format, Format::Csv | Format::Auto) {
            message!(Setting::NoHeader, " describes a table"; "add ", Setting::Csv)
        } else if matches!(self.delimiter, Some(b'"' | b'\r' | b'\n')) {
            message!("a quote or a line end cannot separate cells"; "check ", Setting::Delimiter)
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
        let is_json = matches!(self.format, Format::Jsonl | Format::Auto);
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
