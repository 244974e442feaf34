//! The words of a command line, before the parser sees them.
//!
//! GNU grep has two spellings that the parser cannot express: `-3` for `--context=3`, and a
//! `--color` whose value is optional. They are rewritten here.

use std::ffi::OsString;

use clap::{Arg, Command};

const COLOR_FLAGS: [&str; 2] = ["--color", "--colour"];
/// After `--color` and a space, these are its value. Any other word is an argument of its own.
const COLOR_VALUES: [&str; 3] = ["auto", "always", "never"];

/// A command line, respelled and told apart.
pub(super) struct Arguments<'a> {
    root: &'a Command,
    pub(super) verb: Option<&'a Command>,
    /// The program's name and all the arguments.
    pub(super) words: Vec<OsString>,
    /// The arguments that are no flag, no flag's value, and not the verb.
    pub(super) operands: Vec<OsString>,
    /// Where the operands are in `words`, up to a `--` or a flag that takes any number of values.
    pub(super) leading: Vec<usize>,
}

impl<'a> Arguments<'a> {
    /// `root` gives the flags, which tell where a word is a value.
    pub(super) fn new(root: &'a Command, words: Vec<OsString>) -> Self {
        let mut rest = words.into_iter().peekable();
        let words = Vec::from_iter(rest.next());
        let mut line = Self { root, verb: None, words, operands: Vec::new(), leading: Vec::new() };
        let mut is_leading = true;
        while let Some(word) = rest.next() {
            let text = word.to_string_lossy().into_owned();
            let mut wants_value = false;
            if text == "--" {
                line.operands.extend(rest.clone());
                line.words.extend([word].into_iter().chain(rest.by_ref()));
            } else if COLOR_FLAGS.contains(&&*text) {
                match rest.next_if(|next| COLOR_VALUES.iter().any(|it| next == it)) {
                    Some(value) => line.words.push(format!("--color={}", value.display()).into()),
                    None => line.words.push(word),
                }
            } else if let Some(name) = text.strip_prefix("--") {
                wants_value = line.long(name).is_some_and(takes_value);
                is_leading &= !line.long(name).is_some_and(takes_several_values);
                line.words.push(word);
            } else if let Some(letters) = text.strip_prefix('-').filter(|it| !it.is_empty()) {
                wants_value = line.push_short_flags(letters, word);
            } else {
                let may_be_verb = line.verb.is_none() && line.operands.is_empty();
                match root.find_subcommand(&word).filter(|_| may_be_verb) {
                    Some(verb) => line.verb = Some(verb),
                    None => {
                        line.leading.extend(is_leading.then_some(line.words.len()));
                        line.operands.push(word.clone());
                    }
                }
                line.words.push(word);
            }
            line.words.extend(rest.next_if(|_| wants_value));
        }
        line
    }

    /// The flags that the verb accepts.
    pub(super) fn flags(&self) -> impl Iterator<Item = &'a Arg> + use<'a> {
        self.verb.into_iter().chain([self.root]).flat_map(Command::get_arguments)
    }

    pub(super) fn long(&self, name: &str) -> Option<&'a Arg> {
        self.flags().find(|flag| has_long(flag, name))
    }

    pub(super) fn short(&self, letter: char) -> Option<&'a Arg> {
        let has_alias =
            |flag: &Arg| flag.get_all_short_aliases().is_some_and(|it| it.contains(&letter));
        self.flags().find(|flag| flag.get_short() == Some(letter) || has_alias(flag))
    }

    /// Appends `word`, which is `-` and `letters`. True if the next word is a value.
    fn push_short_flags(&mut self, letters: &str, word: OsString) -> bool {
        // In `-inm5`, `in` are switches. The first flag that takes a value has the rest of the word.
        let switches_len = letters.find(|letter| self.short(letter).is_some_and(takes_value));
        let (switches, last) = letters.split_at(switches_len.unwrap_or(letters.len()));
        let is_grep = self.verb.is_some_and(|verb| verb.get_name() == "grep");
        let mut numbers = switches.split(|it: char| !it.is_ascii_digit());
        let last_number = numbers.rfind(|digits| !digits.is_empty());
        match last_number.filter(|_| is_grep && word.to_str().is_some()) {
            Some(lines) => {
                let others = switches.replace(|it: char| it.is_ascii_digit(), "") + last;
                self.words.push(format!("--context={lines}").into());
                self.words.extend((!others.is_empty()).then(|| format!("-{others}").into()));
            }
            None => self.words.push(word),
        }
        last.chars().count() == 1
    }
}

pub(super) fn has_long(flag: &Arg, name: &str) -> bool {
    flag.get_long() == Some(name) || flag.get_all_aliases().is_some_and(|it| it.contains(&name))
}

fn takes_value(flag: &Arg) -> bool {
    flag.get_action().takes_values()
}

fn takes_several_values(flag: &Arg) -> bool {
    flag.get_num_args().is_some_and(|range| range.max_values() > 1)
}
