//! The strings and numbers of predicates, and how they compare.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    /// A sign comes before those that it starts with.
    pub(super) const SIGNS: [(&str, Self); 6] = [
        ("!=", Self::Unequal),
        ("<=", Self::AtMost),
        (">=", Self::AtLeast),
        ("=", Self::Equal),
        ("<", Self::Less),
        (">", Self::Greater),
    ];

    pub(crate) fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }

    /// The same comparison, with its sides swapped.
    pub(super) fn swapped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            Self::Equal | Self::Unequal => self,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Number {
    Constant(f64),
    /// `position()`, from 1.
    Position,
    /// `last()`.
    Last,
    Arithmetic(Box<Number>, Operator, Box<Number>),
}

impl Number {
    pub(crate) fn value(&self, position: f64, last: f64) -> f64 {
        match self {
            &Self::Constant(value) => value,
            Self::Position => position,
            Self::Last => last,
            Self::Arithmetic(left, operator, right) => {
                let (left, right) = (left.value(position, last), right.value(position, last));
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left / right,
                    Operator::Remainder => left % right,
                }
            }
        }
    }

    pub(crate) fn needs_position(&self) -> bool {
        match self {
            Self::Position => true,
            Self::Arithmetic(left, _, right) => left.needs_position() || right.needs_position(),
            Self::Constant(_) | Self::Last => false,
        }
    }
}

/// A string that every node has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    /// XPath's string value. That of an element is all the text inside it.
    Value,
    Name,
    /// The name without its prefix.
    LocalName,
}

/// What a string must be like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Check<'a> {
    Equals(&'a str),
    Differs(&'a str),
    Contains(&'a str),
    StartsWith(&'a str),
    AsNumber(Comparison, f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TextTest<'a> {
    pub(crate) property: Property,
    /// Whether `normalize-space()` applies first.
    pub(super) is_squeezed: bool,
    pub(super) check: Check<'a>,
}

impl<'a> TextTest<'a> {
    pub(super) fn new(property: Property, check: Check<'a>) -> Self {
        Self { property, is_squeezed: false, check }
    }

    /// `text` is a node's value, or its whole name, as the property asks.
    pub(crate) fn holds(&self, text: &str) -> bool {
        let text = match self.property {
            Property::LocalName => text.split_once(':').map_or(text, |(_, local)| local),
            Property::Name | Property::Value => text,
        };
        let squeezed =
            self.is_squeezed.then(|| text.split_ascii_whitespace().collect::<Vec<_>>().join(" "));
        let text = squeezed.as_deref().unwrap_or(text);
        match self.check {
            Check::Equals(other) => text == other,
            Check::Differs(other) => text != other,
            Check::Contains(part) => text.contains(part),
            Check::StartsWith(part) => text.starts_with(part),
            Check::AsNumber(comparison, other) => comparison.holds(number_of(text), other),
        }
    }
}

/// XPath's `number()`, which is NaN for what is no number. As in libxml2, it may have an exponent.
pub(super) fn number_of(text: &str) -> f64 {
    let text = text.trim_ascii();
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let is_decimal = unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    text.parse().ok().filter(|_| is_decimal).unwrap_or(f64::NAN)
}
