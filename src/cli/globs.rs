//! Globs over the names of documents.

use anyhow::{Result, anyhow};
use serde::{Deserialize, Deserializer, Serialize, de};
use sidx::GlobSet;

/// Globs that each match a whole name, or an end of it after a `/`. Only `**` matches a `/`.
#[derive(Serialize)]
#[serde(transparent)]
pub(super) struct NameGlobs {
    /// Each glob, and whether it chooses what it matches or rejects it.
    globs: Vec<(String, bool)>,
    #[serde(skip)]
    set: GlobSet,
}

impl NameGlobs {
    pub(super) fn new(globs: Vec<(String, bool)>) -> Result<Self> {
        let anywhere = |(glob, _): &(String, bool)| match glob.starts_with('/') {
            true => glob.clone(),
            false => format!("**/{glob}"),
        };
        let set = GlobSet::new(globs.iter().map(anywhere)).map_err(|(number, cause)| {
            anyhow!("bad glob '{}': {cause}; correct it", globs[number].0)
        })?;
        Ok(Self { globs, set })
    }

    pub(super) fn matches(&self, name: &[u8]) -> bool {
        self.verdict(name).is_some()
    }

    /// Whether the last glob that matches chooses the name.
    pub(super) fn verdict(&self, name: &[u8]) -> Option<bool> {
        self.set.last_match(&String::from_utf8_lossy(name)).map(|number| self.globs[number].1)
    }
}

impl<'de> Deserialize<'de> for NameGlobs {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::new(Vec::deserialize(from)?).map_err(de::Error::custom)
    }
}
