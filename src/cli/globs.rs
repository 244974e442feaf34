//! Globs over the names of documents.

use anyhow::{Result, anyhow};
use regex_automata::meta::Regex;
use regex_automata::{MatchKind, PatternSet};
use serde::{Deserialize, Deserializer, Serialize, de};

/// Globs that each match a whole name, or an end of it after a `/`. Only `**` matches a `/`.
#[derive(Serialize)]
#[serde(transparent)]
pub(super) struct NameGlobs {
    /// Each glob, and whether it chooses what it matches or rejects it.
    globs: Vec<(String, bool)>,
    #[serde(skip)]
    regex: Regex,
}

impl NameGlobs {
    pub(super) fn new(globs: Vec<(String, bool)>) -> Result<Self> {
        let regexes = globs.iter().map(|it| regex_of(&it.0)).collect::<Result<Vec<_>>>()?;
        let config = Regex::config().match_kind(MatchKind::All).nfa_size_limit(None);
        let built = Regex::builder().configure(config).build_many(&regexes);
        let regex = built.map_err(|cause| anyhow!("bad globs: {cause}; correct them"))?;
        Ok(Self { globs, regex })
    }

    pub(super) fn matches(&self, name: &[u8]) -> bool {
        self.regex.is_match(String::from_utf8_lossy(name).as_ref())
    }

    /// Whether the last glob that matches chooses the name.
    pub(super) fn verdict(&self, name: &[u8]) -> Option<bool> {
        let name = String::from_utf8_lossy(name);
        let mut found = PatternSet::new(self.regex.pattern_len());
        self.regex.which_overlapping_matches(&name.as_ref().into(), &mut found);
        found.iter().next_back().map(|glob| self.globs[glob.as_usize()].1)
    }
}

impl<'de> Deserialize<'de> for NameGlobs {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::new(Vec::deserialize(from)?).map_err(de::Error::custom)
    }
}

fn regex_of(glob: &str) -> Result<String> {
    let anywhere = if glob.starts_with('/') { glob.to_owned() } else { format!("**/{glob}") };
    sidx::glob_regex(&anywhere).map_err(|cause| anyhow!("bad glob '{glob}': {cause}; correct it"))
}
