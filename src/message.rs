//! What an error or a note says: a cause and a remedy, in which options are data and not words.

use std::fmt;

use crate::Setting;
use crate::setting::Spelling;

/// One line for the user: a cause and, where there is one, a remedy.
///
/// It displays as "cause; remedy", with each option as a Rust program sets it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Text(String),
    Setting(Setting),
    /// What follows is the remedy.
    Remedy,
}

/// Makes a [`Message`] of the pieces of a cause and, after a semicolon, those of a remedy:
/// `message!("{what} needs {mib} MiB"; "raise ", Setting::Memory)`.
///
/// A literal is a format string. Any other piece is a string, a [`Setting`] or a message.
macro_rules! message {
    (@piece $text:literal) => { $crate::Message::from(format!($text)) };
    (@piece $other:expr) => { $crate::Message::from($other) };
    ($($cause:expr),+ ; $($remedy:expr),+ $(,)?) => {
        $crate::message!($($cause),+).with_remedy($crate::message!($($remedy),+))
    };
    ($($piece:expr),+ $(,)?) => { $crate::Message::join([$($crate::message!(@piece $piece)),+]) };
}
pub(crate) use message;

impl Message {
    /// What is wrong.
    pub fn cause(&self) -> Self {
        Self(self.0.iter().take_while(|piece| **piece != Piece::Remedy).cloned().collect())
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<Self> {
        let start = self.0.iter().position(|piece| *piece == Piece::Remedy)?;
        Some(Self(self.0[start + 1..].to_vec()))
    }

    /// The options and calls that it names, in order.
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        self.0.iter().filter_map(|piece| match piece {
            Piece::Setting(setting) => Some(*setting),
            _ => None,
        })
    }

    /// The line, for a user who sets options in this way.
    pub fn spelled(&self, spelling: Spelling) -> String {
        let words = self.0.iter().map(|piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Setting(setting) => setting.spelled(spelling),
            Piece::Remedy => "; ".into(),
        });
        words.collect()
    }

    pub(crate) fn join(messages: impl IntoIterator<Item = Self>) -> Self {
        Self(messages.into_iter().flat_map(|message| message.0).collect())
    }

    pub(crate) fn with_remedy(self, remedy: Self) -> Self {
        Self::join([self, Self(vec![Piece::Remedy]), remedy])
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(Spelling::Rust))
    }
}

/// So a message can pass through an [`std::io::Error`].
impl std::error::Error for Message {}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        Self(vec![Piece::Setting(setting)])
    }
}

impl From<&Message> for Message {
    fn from(message: &Message) -> Self {
        message.clone()
    }
}

impl<T: Into<String>> From<T> for Message {
    fn from(text: T) -> Self {
        Self(vec![Piece::Text(text.into())])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_spelled_for_each_user_and_text_stays_text() {
        let name = "`Builder::memory`; x";
        let message = message!("{name} is slow"; "use ", Setting::Sample(8), " or ", Setting::Xml);
        for (spelling, remedy) in [
            (Spelling::Rust, "use `Builder::sample(8)` or `Format::Xml`"),
            (Spelling::Flag, "use --sample 8 or --format xml"),
            (Spelling::Keyword, "use `sample=8` or `format=\"xml\"`"),
        ] {
            assert_eq!(message.spelled(spelling), format!("{name} is slow; {remedy}"));
            assert_eq!(message.remedy().unwrap().spelled(spelling), remedy);
        }
        assert_eq!(message.cause().to_string(), format!("{name} is slow"));
        assert_eq!(message.cause().remedy(), None);
        assert_eq!(Vec::from_iter(message.settings()), [Setting::Sample(8), Setting::Xml]);
    }
}
