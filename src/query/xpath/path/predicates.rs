//! Parsing what stands between `[` and `]`.

use super::reader::Reader;
use super::rewrite::{exists, first_passes};
use super::tree::{Step, Test};
use super::values::{Check, Comparison, Number, Operator, Property, TextTest, number_of};
use crate::Result;

/// What the argument of a function of strings counts as, in levels of nesting. Its path is copied
/// when it is rewritten, so each such level multiplies the size of the tree.
const STRING_ARGUMENT_LEVELS: usize = 8;

const SUMS: [(&str, Operator); 2] = [("+", Operator::Add), ("-", Operator::Subtract)];
const PRODUCTS: [(&str, Operator); 3] =
    [("*", Operator::Multiply), ("div", Operator::Divide), ("mod", Operator::Remainder)];

/// The value of part of a predicate.
enum Operand<'a> {
    Truth(Test<'a>),
    Number(Number),
    Literal(&'a str),
    Nodes(Vec<Step<'a>>),
    /// A string of the first node that some steps select.
    Text(StringOf<'a>),
    /// `count()` of one step.
    Count(Step<'a>),
}

/// The `property` of the first node that `steps` select, after `normalize-space()` if `is_squeezed`.
struct StringOf<'a> {
    steps: Vec<Step<'a>>,
    property: Property,
    is_squeezed: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn predicate(&mut self) -> Result<Test<'a>> {
        match self.expression()? {
            Operand::Number(number) => Ok(Test::at(number)),
            Operand::Count(_) => self.unsupported("count() as a position"),
            other => self.truth(other),
        }
    }

    fn expression(&mut self) -> Result<Operand<'a>> {
        let depth = self.depth;
        self.nest(1)?;
        let all = |reader: &mut Self| reader.joined("and", Test::All, Self::comparison);
        let operand = self.joined("or", Test::Any, all)?;
        self.depth = depth;
        Ok(operand)
    }

    /// One or more parts with the word `and` or `or` between them.
    fn joined(
        &mut self,
        word: &str,
        join: fn(Vec<Test<'a>>) -> Test<'a>,
        part: fn(&mut Self) -> Result<Operand<'a>>,
    ) -> Result<Operand<'a>> {
        let first = part(self)?;
        if self.word() != word {
            return Ok(first);
        }
        let mut tests = vec![self.truth(first)?];
        while self.eat_word(word) {
            let next = part(self)?;
            tests.push(self.truth(next)?);
        }
        Ok(Operand::Truth(join(tests)))
    }

    fn comparison(&mut self) -> Result<Operand<'a>> {
        let sum = |reader: &mut Self| {
            reader.arithmetic(&SUMS, |reader| reader.arithmetic(&PRODUCTS, Self::operand))
        };
        let left = sum(self)?;
        let sign = Comparison::SIGNS.into_iter().find(|(sign, _)| self.eat(sign));
        let Some((_, comparison)) = sign else { return Ok(left) };
        let right = sum(self)?;
        let test = match left {
            Operand::Literal(_) | Operand::Number(Number::Constant(_)) => {
                self.compared(right, comparison.swapped(), left)
            }
            _ => self.compared(left, comparison, right),
        };
        test.map(Operand::Truth)
    }

    /// If one side is a constant, it is `right`.
    fn compared(
        &self,
        left: Operand<'a>,
        comparison: Comparison,
        right: Operand<'a>,
    ) -> Result<Test<'a>> {
        let check = match (&right, comparison) {
            (&Operand::Literal(text), Comparison::Equal) => Some(Check::Equals(text)),
            (&Operand::Literal(text), Comparison::Unequal) => Some(Check::Differs(text)),
            (&Operand::Literal(text), _) => Some(Check::AsNumber(comparison, number_of(text))),
            (&Operand::Number(Number::Constant(it)), _) => Some(Check::AsNumber(comparison, it)),
            _ => None,
        };
        match (left, right, check) {
            (Operand::Number(left), Operand::Number(right), _) => {
                Ok(Test::Position(left, comparison, right))
            }
            (Operand::Count(step), Operand::Number(Number::Constant(count)), _) => {
                Ok(Test::Count(Box::new(step), comparison, count))
            }
            (Operand::Nodes(steps), _, Some(check)) => {
                Ok(exists(steps, Some(Test::Text(TextTest::new(Property::Value, check)))))
            }
            (Operand::Text(string), _, Some(check)) => self.checked(string, check),
            _ => self.unsupported("comparing with anything but a number or a string in quotes"),
        }
    }

    /// One or more parts with some of `operators` between them.
    fn arithmetic(
        &mut self,
        operators: &[(&str, Operator)],
        part: fn(&mut Self) -> Result<Operand<'a>>,
    ) -> Result<Operand<'a>> {
        let mut result = part(self)?;
        while let Some(&(sign, operator)) = operators.iter().find(|(sign, _)| self.eat(sign)) {
            self.nest(1)?;
            let (Operand::Number(left), Operand::Number(right)) = (result, part(self)?) else {
                return self.unsupported(&format!("`{sign}` between anything but numbers"));
            };
            result = Operand::Number(Number::Arithmetic(left.into(), operator, right.into()));
        }
        Ok(result)
    }

    fn operand(&mut self) -> Result<Operand<'a>> {
        if let Some(text) = self.literal()? {
            return Ok(Operand::Literal(text));
        } else if let Some(number) = self.number() {
            return Ok(Operand::Number(Number::Constant(number)));
        } else if self.rest.starts_with('/') {
            return self.unsupported("a path from the root inside a predicate");
        }
        let inside = match self.word_before("(").filter(|_| self.kind().is_none()) {
            Some(function) => self.call(function)?,
            None if self.eat("(") => self.expression()?,
            None => return self.steps(false, 1).map(Operand::Nodes),
        };
        self.expect(")")?;
        Ok(inside)
    }

    /// Reads a call up to its closing parenthesis.
    fn call(&mut self, function: &str) -> Result<Operand<'a>> {
        let start = self.rest;
        self.take(function.len());
        self.eat("(");
        Ok(match function {
            "position" => Operand::Number(Number::Position),
            "last" => Operand::Number(Number::Last),
            "not" => {
                let operand = self.expression()?;
                Operand::Truth(Test::Not(self.truth(operand)?.into()))
            }
            "count" => match self.expression()? {
                Operand::Nodes(mut steps) if steps.len() == 1 => Operand::Count(steps.remove(0)),
                _ => return self.unsupported("count() of anything but one step"),
            },
            "string" => Operand::Text(self.string()?),
            "normalize-space" => Operand::Text(StringOf { is_squeezed: true, ..self.string()? }),
            "name" => Operand::Text(StringOf { property: Property::Name, ..self.string()? }),
            "local-name" => {
                Operand::Text(StringOf { property: Property::LocalName, ..self.string()? })
            }
            "contains" | "starts-with" => {
                let string = self.string()?;
                self.expect(",")?;
                let Some(part) = self.literal()? else {
                    return self.unexpected("a string in quotes");
                };
                let check =
                    if function == "contains" { Check::Contains } else { Check::StartsWith };
                Operand::Truth(self.checked(string, check(part))?)
            }
            _ => {
                self.rest = start;
                return self.unsupported(&format!("{function}()"));
            }
        })
    }

    /// The argument of a function of strings. With none, it is the node itself.
    fn string(&mut self) -> Result<StringOf<'a>> {
        let of = |steps| StringOf { steps, property: Property::Value, is_squeezed: false };
        if self.rest.starts_with(')') {
            return Ok(of(Vec::new()));
        }
        self.nest(STRING_ARGUMENT_LEVELS)?;
        let argument = self.expression()?;
        self.depth -= STRING_ARGUMENT_LEVELS;
        match argument {
            Operand::Nodes(steps) => Ok(of(steps)),
            Operand::Text(string) => Ok(string),
            _ => self.unsupported("an argument that is not a path"),
        }
    }

    /// The test that `string` passes `check`.
    fn checked(&self, string: StringOf<'a>, check: Check<'a>) -> Result<Test<'a>> {
        let StringOf { steps, property, is_squeezed } = string;
        match first_passes(steps, TextTest { property, is_squeezed, check }) {
            Some(test) => Ok(test),
            None => self.unsupported("such a path as the argument of a function"),
        }
    }

    /// XPath's `boolean()`.
    fn truth(&self, operand: Operand<'a>) -> Result<Test<'a>> {
        match operand {
            Operand::Truth(test) => Ok(test),
            Operand::Nodes(steps) => Ok(exists(steps, None)),
            Operand::Count(step) => Ok(exists(vec![step], None)),
            Operand::Text(string) => self.checked(string, Check::Differs("")),
            Operand::Number(_) | Operand::Literal(_) => {
                self.unsupported("a number or a string by itself as a condition")
            }
        }
    }
}
