//! Succinct trees and relations.

mod labeled;
mod parentheses;
mod relation;

pub use labeled::*;
pub use parentheses::*;
pub use relation::*;
