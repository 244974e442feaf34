//! How inputs were read, as an index records it.

use serde_json::Value;

use super::normalize::Normalization;
use super::options::{Format, Inputs};

/// The options of [`Inputs`] that shape documents, without those that choose files.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// As [`Inputs::format`].
    pub format: Format,
    /// As [`Inputs::fields`], with the default of JSON Lines and CSV filled in.
    pub fields: Vec<String>,
    /// As [`Inputs::id_field`].
    pub id_field: Option<String>,
    /// As [`Inputs::delimiter`].
    pub delimiter: Option<u8>,
    /// As [`Inputs::no_header`].
    pub no_header: bool,
    /// As [`Inputs::archives`].
    pub archives: bool,
    /// As [`Inputs::upper`].
    pub upper: bool,
    /// As [`Inputs::normalize`].
    pub normalize: Option<Normalization>,
    /// As [`Inputs::separator`].
    pub separator: Option<u32>,
    /// As [`Inputs::encoding`].
    pub encoding: Option<String>,
    /// As [`Inputs::raw`].
    pub raw: bool,
}

impl Inputs {
    /// How these inputs are read.
    pub fn reading(&self) -> Reading {
        let reading = Reading {
            format: self.format.clone(),
            fields: self.text_fields(),
            id_field: self.id_field.clone(),
            delimiter: self.delimiter,
            no_header: self.no_header,
            archives: self.archives,
            upper: self.upper,
            normalize: self.normalize,
            separator: self.separator,
            encoding: self.encoding.clone(),
            raw: self.raw,
        };
        reading.with_first_field()
    }

    /// These inputs, with each option that they leave out as `recorded` has it, where that goes
    /// with the others.
    pub(crate) fn with_recorded(&self, recorded: &Reading) -> Self {
        let steps: [fn(&mut Self, Reading); 10] = [
            |it, from| {
                if it.format == Format::Auto && !it.is_format_given {
                    it.format = from.format;
                }
            },
            |it, from| {
                if it.fields.is_empty() {
                    it.fields = from.fields;
                }
            },
            |it, from| it.id_field = it.id_field.take().or(from.id_field),
            |it, from| it.delimiter = it.delimiter.or(from.delimiter),
            |it, from| it.no_header |= from.no_header,
            |it, from| it.archives |= from.archives,
            |it, from| it.upper |= from.upper,
            |it, from| it.separator = it.separator.or(from.separator),
            |it, from| it.encoding = it.encoding.take().or(from.encoding),
            // To name a format is to ask that the file be read as that.
            |it, from| it.raw |= from.raw && it.format == from.format,
        ];
        steps.into_iter().fold(self.clone(), |inputs, step| {
            let mut changed = inputs.clone();
            step(&mut changed, recorded.clone());
            if changed.format_conflict().is_none() { changed } else { inputs }
        })
    }
}

impl Reading {
    /// The format, and each option that is set, by the name and the value of its flag. A switch has
    /// an empty value, and `field` comes once for each field.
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
        let pairs = self.settings().into_iter().map(|(name, value)| vec![name.to_owned(), value]);
        Value::from_iter(pairs).to_string().into_bytes()
    }

    /// None if it names a format or a form that this release lacks. Unknown options are left out.
    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let mut reading = Self::default();
        for pair in serde_json::from_slice::<Value>(bytes).ok()?.as_array()? {
            let value = pair[1].as_str()?;
            match pair[0].as_str()? {
                "format" => reading.format = Format::from_name(value)?,
                "field" => reading.fields.push(value.into()),
                "id-field" => reading.id_field = Some(value.into()),
                "delimiter" => reading.delimiter = Some(value.chars().next()?.try_into().ok()?),
                "no-header" => reading.no_header = true,
                "archives" => reading.archives = true,
                "upper" => reading.upper = true,
                "normalize" => reading.normalize = Some(Normalization::from_name(value)?),
                "separator" => reading.separator = Some(value.parse().ok()?),
                "encoding" => reading.encoding = Some(value.into()),
                "raw" => reading.raw = true,
                _ => {}
            }
        }
        Some(reading.with_first_field())
    }

    /// Makes the field of [`Format::Jsonl`] agree with `fields`, so that like readings are equal.
    fn with_first_field(mut self) -> Self {
        if let (Format::Jsonl { field }, Some(first)) = (&mut self.format, self.fields.first()) {
            field.clone_from(first);
        }
        self
    }
}
