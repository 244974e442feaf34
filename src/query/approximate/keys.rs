//! Numbers for the tokens of a batch of patterns, which are the same in every shard.
//!
//! Each shard numbers its symbols in its own way, and a match may run from one shard into the
//! next. So text is compared as *keys*: tokens that differ only in a case that is ignored share a
//! key, and so do all those that no pattern holds. A position of a pattern is a *class*: one key,
//! or a set of keys such as the bases of an IUPAC code.

use rustc_hash::FxHashMap;

use crate::Alphabet;
use crate::fm::{SEPARATOR, Symbol};
use crate::index::Shard;
use crate::query::fold::cases::{folded, letters, words_like};

pub(super) type Key = u32;
/// A key, or the number of a set of keys. The two are numbered together.
pub(super) type Class = u32;

/// The key of every token that no pattern holds.
pub(super) const OTHER: Key = 0;
/// What stands between two documents.
pub(super) const BOUNDARY: Key = 1;

/// What a class stands for. A key has only tokens, and a set has only members.
#[derive(Clone, Debug, Default)]
struct Meaning {
    /// The tokens that have this key. Of the cases of a word, only one is listed.
    tokens: Vec<Vec<u8>>,
    /// The keys in this set.
    members: Vec<Key>,
}

/// The keys and the classes of some patterns.
#[derive(Clone, Debug)]
pub(super) struct Keys {
    alphabet: Alphabet,
    ignore_case: bool,
    /// The keys of the tokens of one byte, and of all longer ones.
    of_byte: [Key; 256],
    of_longer: FxHashMap<Vec<u8>, Key>,
    /// The class of each set of keys. The keys of a set are sorted.
    of_set: FxHashMap<Vec<Key>, Class>,
    /// By class.
    meanings: Vec<Meaning>,
}

impl Keys {
    pub(super) fn new(alphabet: Alphabet, ignore_case: bool) -> Self {
        let (of_longer, of_set) = Default::default();
        let meanings = vec![Meaning::default(); BOUNDARY as usize + 1];
        Self { alphabet, ignore_case, of_byte: [OTHER; 256], of_longer, of_set, meanings }
    }

    /// One more than the largest class.
    pub(super) fn len(&self) -> usize {
        self.meanings.len()
    }

    /// The key of a token of the text. It does not know the other cases of a word.
    #[inline]
    pub(super) fn get(&self, token: &[u8]) -> Key {
        match token {
            &[byte] => self.of_byte[usize::from(byte)],
            _ => self.of_longer.get(token).copied().unwrap_or(OTHER),
        }
    }

    /// The key of a token of a pattern.
    pub(super) fn add(&mut self, token: &[u8]) -> Key {
        let is_folded_word = self.ignore_case && self.alphabet == Alphabet::Words;
        let folded = is_folded_word.then(|| folded(token));
        let token = folded.as_deref().unwrap_or(token);
        let known = self.get(token);
        if known != OTHER {
            return known;
        }
        let mut tokens = vec![token.to_vec()];
        if self.ignore_case && !is_folded_word {
            tokens = letters(token).flat_map(|letter| letter.spellings()).collect();
            // The Kelvin sign is a case of `k`, but it is not one token of an index of bytes.
            tokens.retain(|case| case.len() == 1 || self.alphabet != Alphabet::Bytes);
        }
        let key = self.len() as Key;
        for token in &tokens {
            match token[..] {
                [byte] => self.of_byte[usize::from(byte)] = key,
                _ => {
                    self.of_longer.insert(token.clone(), key);
                }
            }
        }
        self.meanings.push(Meaning { tokens, members: Vec::new() });
        key
    }

    /// The class that accepts each of `bytes`, of which there is at least one.
    pub(super) fn add_any_of(&mut self, bytes: &[u8]) -> Class {
        let mut members: Vec<Key> = bytes.iter().map(|&byte| self.add(&[byte])).collect();
        members.sort_unstable();
        members.dedup();
        if let [only] = members[..] {
            return only;
        }
        *self.of_set.entry(members).or_insert_with_key(|members| {
            self.meanings.push(Meaning { tokens: Vec::new(), members: members.clone() });
            self.meanings.len() as Class - 1
        })
    }

    /// The keys that a class accepts.
    #[inline]
    pub(super) fn members<'a>(&'a self, class: &'a Class) -> &'a [Key] {
        match &self.meanings[*class as usize].members[..] {
            [] => std::slice::from_ref(class),
            members => members,
        }
    }

    #[inline]
    pub(super) fn accepts(&self, class: Class, key: Key) -> bool {
        // Most batches have no sets, and then the members need not be looked up.
        class == key || (!self.of_set.is_empty() && self.members(&class).contains(&key))
    }
}

/// Turns the symbols of one shard into keys, and classes into its symbols.
pub(super) struct Translation {
    key_of_symbol: Vec<Key>,
    symbols_of_class: Vec<Vec<Symbol>>,
}

impl Translation {
    pub(super) fn new(keys: &Keys, shard: &Shard) -> Self {
        let symbols_of_token = |token: &Vec<u8>| -> Vec<Symbol> {
            if keys.ignore_case && keys.alphabet == Alphabet::Words {
                return words_like(shard, token).into_iter().map(|(symbol, _)| symbol).collect();
            }
            shard.symbol(token).into_iter().collect()
        };
        let mut key_of_symbol = vec![OTHER; shard.alphabet_size().max(1) as usize];
        key_of_symbol[SEPARATOR as usize] = BOUNDARY;
        let mut symbols_of_class: Vec<Vec<Symbol>> = Vec::with_capacity(keys.len());
        for (class, Meaning { tokens, members }) in (0..).zip(&keys.meanings) {
            let mut symbols: Vec<Symbol> = tokens.iter().flat_map(symbols_of_token).collect();
            for &symbol in &symbols {
                if let Some(key) = key_of_symbol.get_mut(symbol as usize) {
                    *key = class;
                }
            }
            // The members of a set were numbered before it.
            symbols.extend(members.iter().flat_map(|&key| &symbols_of_class[key as usize]));
            symbols_of_class.push(symbols);
        }
        Self { key_of_symbol, symbols_of_class }
    }

    #[inline]
    pub(super) fn key(&self, symbol: Symbol) -> Key {
        self.key_of_symbol.get(symbol as usize).copied().unwrap_or(OTHER)
    }

    /// The shard's symbols that a class accepts.
    #[inline]
    pub(super) fn symbols(&self, class: Class) -> &[Symbol] {
        &self.symbols_of_class[class as usize]
    }
}
