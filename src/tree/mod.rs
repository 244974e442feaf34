//! Succinct trees and relations.

pub mod labeled;
pub(crate) mod parentheses;
pub mod relation;

pub use parentheses::{Node, OrdinalTree};
