//! The manual is true: its examples print what it shows, its links lead somewhere, and the
//! reference names every verb and flag.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::support::Folder;

fn in_project(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn page(path: impl AsRef<Path>) -> String {
    fs::read_to_string(in_project(path)).unwrap()
}

/// A scratch folder that has the sample where a clone has it.
fn folder_with_sample() -> Folder {
    let folder = Folder::new();
    for entry in walkdir::WalkDir::new(in_project("corpora/sample")) {
        let path = entry.unwrap().into_path();
        if path.is_file() {
            folder.write(path.strip_prefix(in_project("")).unwrap(), fs::read(&path).unwrap());
        }
    }
    folder
}

/// The commands in the `console` blocks of `text`, each with the output that is shown below it.
/// A command follows `$ `, and goes on after a backslash at the end of a line.
fn examples(text: &str) -> Vec<(String, String)> {
    let mut examples: Vec<(String, String)> = Vec::new();
    for block in text.split("```console\n").skip(1) {
        for line in block.lines().take_while(|&line| line != "```") {
            if let Some(command) = line.strip_prefix("$ ") {
                examples.push((command.into(), String::new()));
                continue;
            }
            let (command, output) = examples.last_mut().expect("a block starts with a command");
            if command.ends_with('\\') {
                *command += &format!("\n{line}");
            } else {
                *output += &format!("{line}\n");
            }
        }
    }
    examples
}

/// `output` without what may differ from the page: the size of a new index, the time that it
/// took, and white space at the ends of lines.
fn steady_part(output: &str) -> String {
    let varying = Regex::new(r"(?m)[\d.]+ \w*B \([\d.]+%\)|[\d.]+ s\b|[ \t]+$").unwrap();
    varying.replace_all(output, "").into_owned()
}

/// Runs the examples of `text` in a fresh folder, and returns how many there were. As on a
/// terminal, standard error is part of the output.
fn run_examples(text: &str) -> usize {
    let (folder, examples) = (folder_with_sample(), examples(text));
    for (command, shown) in &examples {
        let run = folder.shell(&format!("exec 2>&1\n{command}"));
        let printed = String::from_utf8(run.stdout).unwrap();
        assert_eq!(steady_part(&printed), steady_part(shown), "{command}");
        assert_eq!(run.status, Some(0), "{command}");
    }
    examples.len()
}

#[test]
fn the_readme_shows_what_its_commands_print() {
    let readme = page("README.md");
    assert!(run_examples(&readme) > 0);

    // The line for a fresh clone, with the binary under test in place of a release build.
    let line = readme.lines().find(|line| line.starts_with("cargo run")).unwrap();
    let line = line.replace("cargo run --release --", "sidx").replace("target/release/", "");
    assert!(folder_with_sample().shell(&line).ok().contains("A white whale had come in"));
}

/// The tests of the Python package run the walk that is written in Python.
#[test]
fn each_walk_of_the_guide_stands_alone_and_shows_what_its_commands_print() {
    for walk in page("docs/guide.md").split("\n## ").skip(1) {
        assert!(run_examples(walk) > 0 || walk.contains("```pycon"), "{walk}");
    }
}

#[test]
fn the_page_on_alphabets_shows_what_its_commands_print() {
    assert!(run_examples(&page("docs/alphabets.md")) > 0);
}

#[test]
fn the_example_of_a_report_runs() {
    assert!(run_examples(&page("docs/report.md")) > 0);
}

#[test]
fn the_reference_names_every_verb_and_flag() {
    let (folder, reference) = (Folder::new(), page("docs/cli.md"));
    let names =
        |name: &str| Regex::new(&format!(r"[`\[\s]{name}[`\] ]")).unwrap().is_match(&reference);
    let listed_verb = Regex::new(r"(?m)^    ([a-z]+)  ").unwrap();
    let listed_flag = Regex::new(r"(?m)^(?:  (-\w)(?:, (--[\w-]+))?|      (--[\w-]+))").unwrap();

    let help = folder.sidx("--help").ok();
    let verbs: Vec<_> = listed_verb.captures_iter(&help).map(|it| it[1].to_owned()).collect();
    assert!(verbs.contains(&"count".to_owned()), "{help}");
    for verb in verbs.iter().filter(|&verb| verb != "help") {
        assert!(names(&format!("sidx {verb}")), "{verb}");
        let help = folder.run(&[verb, "--help"]).ok();
        assert!(listed_flag.is_match(&help), "{help}");
        for spellings in listed_flag.captures_iter(&help) {
            for flag in spellings.iter().skip(1).flatten() {
                assert!(names(flag.as_str()), "{verb} {}", flag.as_str());
            }
        }
    }
}

/// The name by which a link refers to this line, if it is a heading.
fn anchor(line: &str) -> Option<String> {
    let title = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase();
    let kept = title.chars().filter(|&it| it.is_alphanumeric() || " -_".contains(it));
    Some(kept.collect::<String>().replace(' ', "-"))
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let link = Regex::new(r"\]\(([\w./-]*)(?:#([\w-]+))?\)").unwrap();
    let mut pages = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "corpora/README.md"]
        .map(in_project)
        .to_vec();
    pages.extend(fs::read_dir(in_project("docs")).unwrap().map(|entry| entry.unwrap().path()));
    let mut broken = Vec::new();
    for path in pages.iter().filter(|path| path.extension().is_some_and(|it| it == "md")) {
        for found in link.captures_iter(&page(path)) {
            let target = match &found[1] {
                "" => path.clone(),
                name => path.with_file_name(name),
            };
            let has_heading = |name: regex::Match<'_>| {
                page(&target).lines().filter_map(anchor).any(|it| it == name.as_str())
            };
            if !(target.exists() && found.get(2).is_none_or(has_heading)) {
                broken.push(format!("{}: {}", path.display(), &found[0]));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
