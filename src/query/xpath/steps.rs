//! Following a path's steps through one shard's tree, a whole set of nodes at a time.
//!
//! A step first finds its *candidates* from all of its context at once. Only a predicate on
//! positions, or a count, then needs to know which candidates belong to which node of the context.

use super::axes::Axes;
use super::groups::Groups;
use super::nodes::{Node, Set};
use super::path::{Axis, Path, Step, Test};
use super::positions::{Judge, judge_group};
use super::reader::XmlReader;
use super::relatives::{Relatives, label_of};
use super::texts::Texts;
use crate::{Result, cancel};

pub(super) struct Evaluator<'a> {
    relatives: Relatives<'a>,
    documents: &'a [u32],
    pub(super) texts: Texts<'a>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(source: XmlReader<'a>) -> Self {
        let XmlReader { elements, documents, .. } = source;
        let relatives = Relatives { elements, axes: Axes { tree: elements.tree() } };
        Self { relatives, documents, texts: Texts::new(source) }
    }

    /// What any of `paths` selects.
    pub(super) fn select(&mut self, paths: &[Path<'_>]) -> Result<Set> {
        let mut all = Set::default();
        for path in paths {
            let mut nodes = Set::of_elements(self.documents.to_vec());
            if let Some((inner, step)) = &path.start {
                let mut candidates = self.select(inner)?;
                self.filter_all(&mut candidates, &step.tests)?;
                nodes = self.by_position(&nodes, step.axis, candidates, step)?;
            }
            for step in &path.steps {
                nodes = self.step(&nodes, step)?;
            }
            all.add(nodes);
        }
        Ok(all)
    }

    fn step(&mut self, context: &Set, step: &Step<'_>) -> Result<Set> {
        let candidates = self.candidates(context, step)?;
        if step.counts_siblings {
            let parents = Set::of_elements(self.relatives.parents(&candidates));
            return self.by_position(&parents, Axis::Child, candidates, step);
        }
        self.by_position(context, step.axis, candidates, step)
    }

    /// What `step` selects before its first positional predicate.
    fn candidates(&mut self, context: &Set, step: &Step<'_>) -> Result<Set> {
        cancel::check()?;
        if context.is_empty() {
            return Ok(Set::default());
        }
        let mut nodes = self.relatives.of(context, step, &mut self.texts)?;
        for test in step.tests.iter().filter(|test| label_of(test).is_none()) {
            self.filter(&mut nodes, test)?;
        }
        Ok(nodes)
    }

    /// Applies the remaining predicates of `step`, with positions along `axis` from `context`.
    fn by_position(
        &mut self,
        context: &Set,
        axis: Axis,
        candidates: Set,
        step: &Step<'_>,
    ) -> Result<Set> {
        if step.positional.is_empty() || candidates.is_empty() {
            return Ok(candidates);
        }
        let judges = self.judges(&candidates, &step.positional)?;
        let candidates = candidates.to_vec();
        let (mut is_kept, mut passed) = (vec![false; candidates.len()], Vec::new());
        self.groups(&context.to_vec(), &candidates).for_each(axis, &mut |_, group| {
            judge_group(&judges, group, axis.is_reverse(), &mut passed);
            passed.iter().for_each(|&slot| is_kept[slot] = true);
        })?;
        let mut nodes = Set::chosen(&candidates, &is_kept);
        self.filter_all(&mut nodes, &step.later_tests)?;
        Ok(nodes)
    }

    fn filter_all(&mut self, nodes: &mut Set, tests: &[Test<'_>]) -> Result<()> {
        tests.iter().try_for_each(|test| self.filter(nodes, test))
    }

    /// Keeps the nodes that pass `test`, which is not positional.
    fn filter(&mut self, nodes: &mut Set, test: &Test<'_>) -> Result<()> {
        match test {
            // A position never comes here: it is left to a judge.
            Test::Attribute(_) | Test::Value(..) | Test::Position(..) => {
                nodes.leaves.clear();
                if let Some(label) = label_of(test) {
                    self.relatives.keep_labeled(&mut nodes.elements, label);
                }
            }
            Test::Exists(step) if matches!(step.axis, Axis::Child | Axis::Attribute) => {
                let found = self.step(nodes, step)?;
                *nodes = Set::of_elements(self.relatives.parents(&found));
            }
            Test::Exists(step) => self.keep_by_count(nodes, step, &|count| count > 0)?,
            &Test::Count(ref step, comparison, other) => {
                self.keep_by_count(nodes, step, &|count| comparison.holds(count as f64, other))?;
            }
            Test::Text(test) => self.texts.filter(nodes, test)?,
            Test::Not(test) => {
                let passed = self.passing(nodes, test)?;
                nodes.remove(&passed);
            }
            Test::All(tests) => self.filter_all(nodes, tests)?,
            Test::Any(tests) => {
                let mut undecided = std::mem::take(nodes);
                for test in tests {
                    let passed = self.passing(&undecided, test)?;
                    undecided.remove(&passed);
                    nodes.add(passed);
                }
            }
        }
        Ok(())
    }

    fn passing(&mut self, nodes: &Set, test: &Test<'_>) -> Result<Set> {
        let mut passed = nodes.clone();
        self.filter(&mut passed, test)?;
        Ok(passed)
    }

    /// Keeps the nodes from which `step` selects a number of nodes that `is_wanted` accepts.
    fn keep_by_count(
        &mut self,
        nodes: &mut Set,
        step: &Step<'_>,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<()> {
        // Where a position depends on the node that it is counted from, each group is judged.
        let (candidates, judges) = if step.positional.is_empty() || step.counts_siblings {
            (self.step(nodes, step)?, Vec::new())
        } else {
            let candidates = self.candidates(nodes, step)?;
            let mut judges = self.judges(&candidates, &step.positional)?;
            judges.extend(self.judges(&candidates, &step.later_tests)?);
            (candidates, judges)
        };
        let context = nodes.to_vec();
        let (mut is_kept, mut passed) = (vec![false; context.len()], Vec::new());
        self.groups(&context, &candidates.to_vec()).for_each(step.axis, &mut |slot, group| {
            let mut count = group.len();
            if !judges.is_empty() {
                judge_group(&judges, group, step.axis.is_reverse(), &mut passed);
                count = passed.len();
            }
            is_kept[slot] = is_wanted(count);
        })?;
        *nodes = Set::chosen(&context, &is_kept);
        Ok(())
    }

    /// Answers, for all `candidates`, the parts of `tests` that do not depend on a position.
    fn judges<'p>(&mut self, candidates: &Set, tests: &'p [Test<'_>]) -> Result<Vec<Judge<'p>>> {
        tests.iter().map(|test| self.judge(candidates, test)).collect()
    }

    fn judge<'p>(&mut self, candidates: &Set, test: &'p Test<'_>) -> Result<Judge<'p>> {
        Ok(match test {
            Test::Position(left, comparison, right) => Judge::Position(left, *comparison, right),
            Test::Not(inner) if test.is_positional() => {
                Judge::Not(self.judge(candidates, inner)?.into())
            }
            Test::All(tests) if test.is_positional() => Judge::All(self.judges(candidates, tests)?),
            Test::Any(tests) if test.is_positional() => Judge::Any(self.judges(candidates, tests)?),
            _ => {
                let passed = self.passing(candidates, test)?;
                Judge::Known(candidates.iter().map(|node| passed.contains(node)).collect())
            }
        })
    }

    fn groups<'g>(&'g self, context: &'g [Node], candidates: &'g [Node]) -> Groups<'g> {
        Groups { axes: self.relatives.axes, context, candidates }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::xpath::path::parse;
    use crate::store::testing::for_each_damage;
    use crate::{Builder, Format, Index, Inputs};

    #[test]
    fn damage_keeps_every_path_finite() {
        let folder = tempfile::tempdir().unwrap();
        let (file, index) = (folder.path().join("t"), folder.path().join("i"));
        let text = format!("<a x='1'><a><c/></a>\n{}</a>", "<b>t</b> ".repeat(70));
        std::fs::write(&file, text).unwrap();
        let mut inputs = Inputs::new([file]);
        inputs.format = Format::Xml;
        Builder::new().build(&inputs, &index).unwrap();
        let paths = ["/a[@x='1']/b[2]/ancestor::*[1]", "//c/ancestor::a//..", "/*[not(a/c)]"];
        let paths = paths.map(|path| parse(path).unwrap());
        let index = &Index::open(index).unwrap();
        let shard = &index.shards()[0];
        for_each_damage(shard.xml().unwrap(), |elements| {
            let source = XmlReader { index, shard, elements, documents: &elements.documents() };
            for path in &paths {
                let nodes = Evaluator::new(source).select(path).unwrap().elements;
                assert!(nodes.len() <= elements.tree().len());
                for source in nodes.iter().take(3).map(|&node| elements.source(node as usize)) {
                    assert!(source.start <= source.end);
                }
            }
        });
    }
}
