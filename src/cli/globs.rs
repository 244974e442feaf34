//! Globs over the names of documents.

use anyhow::{Result, anyhow};
use globset::GlobBuilder;
use regex_automata::meta::Regex;
use regex_automata::{MatchKind, PatternSet};

/// Globs that each match a whole name, or an end of it after a `/`. Only `**` matches a `/`.
pub(super) struct NameGlobs(Regex);

impl NameGlobs {
    pub(super) fn new(globs: &[impl AsRef<str>]) -> Result<Self> {
        let sources = globs.iter().map(|it| regex_of(it.as_ref())).collect::<Result<Vec<_>>>()?;
        let config = Regex::config().match_kind(MatchKind::All).nfa_size_limit(None);
        let built = Regex::builder().configure(config).build_many(&sources);
        Ok(Self(built.map_err(|cause| anyhow!("bad globs: {cause}; correct them"))?))
    }

    pub(super) fn matches(&self, name: &[u8]) -> bool {
        self.0.is_match(String::from_utf8_lossy(name).as_ref())
    }

    /// The number of the last glob that matches.
    pub(super) fn last_match(&self, name: &[u8]) -> Option<usize> {
        let (name, mut found) =
            (String::from_utf8_lossy(name), PatternSet::new(self.0.pattern_len()));
        self.0.which_overlapping_matches(&name.as_ref().into(), &mut found);
        found.iter().next_back().map(|glob| glob.as_usize())
    }
}

/// globset writes its expressions for bytes, so that `?` is half an `é`. This one is for characters.
fn regex_of(glob: &str) -> Result<String> {
    let anywhere = if glob.starts_with('/') { glob.to_owned() } else { format!("**/{glob}") };
    let parsed = GlobBuilder::new(&anywhere).literal_separator(true).build();
    let parsed =
        parsed.map_err(|cause| anyhow!("bad glob '{glob}': {}; correct it", cause.kind()))?;
    let (mut source, mut rest) = (b"(?s)".to_vec(), parsed.regex().trim_start_matches("(?-u)"));
    while let Some((plain, escaped)) = rest.split_once('\\') {
        source.extend(plain.bytes());
        let digits = escaped.strip_prefix('x').and_then(|hex| hex.get(..2));
        if let Some(byte) = digits.and_then(|it| u8::from_str_radix(it, 16).ok()) {
            source.push(byte);
            rest = &escaped["xff".len()..];
        } else {
            let (sign, later) = escaped.split_at_checked(1).unwrap_or((escaped, ""));
            source.push(b'\\');
            source.extend(sign.bytes());
            rest = later;
        }
    }
    source.extend(rest.bytes());
    Ok(String::from_utf8(source)?)
}
