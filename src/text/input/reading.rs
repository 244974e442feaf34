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
    /// As [`Inputs::fields`], with the default filled in.
    pub fields: Vec<String>,
    /// As [`Inputs::id_field`].
    pub id_field: Option<String>,
    /// As [`Inputs::delimiter`].
    pub delimiter: Option<u8>,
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
            archives: self.archives,
            upper: self.upper,
            normalize: self.normalize,
            separator: self.separator,
            encoding: self.encoding.clone(),
            raw: self.raw,
        };
        reading.with_first_field()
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

    /// A note, if inputs that are read as `now` says lack an option that shaped the documents of an
    /// index that was read as `self` says.
    pub fn difference(&self, now: &Self) -> Option<String> {
        let mut lacking = Vec::new();
        let was_cut = self.format != Format::Text;
        let is_cut_alike = now.format.name() == self.format.name()
            || now.format == Format::Auto
            || self.format == Format::Auto && now.format != Format::Text;
        if was_cut && !is_cut_alike {
            lacking.push(self.format.item());
        }
        if self.fields != now.fields && (self.fields != ["text"] || now.format.has_fields()) {
            lacking.extend(self.fields.iter().map(|field| format!("`Inputs::fields` {field}")));
        }
        if let Some(field) = self.id_field.as_ref().filter(|_| now.id_field.is_none()) {
            lacking.push(format!("`Inputs::id_field` {field}"));
        }
        if self.upper && !now.upper {
            lacking.push("`Inputs::upper`".into());
        }
        if let Some(id) = self.separator.filter(|_| now.separator != self.separator) {
            lacking.push(format!("`Inputs::separator` {id}"));
        }
        let options = lacking.join(" ");
        (!lacking.is_empty()).then(|| {
            format!("the index was built with {options}, and these inputs are read otherwise")
        })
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
