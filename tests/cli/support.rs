//! A scratch folder, and runs of the binary in it.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_sidx");

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder in which the index `i` holds `text`, from the file `t`, built with `flags`.
    pub fn indexed(text: impl AsRef<[u8]>, flags: &[&str]) -> Self {
        Self::indexed_files(&[("t", text)], flags)
    }

    /// A folder in which the index `i` holds these files, in this order.
    pub fn indexed_files(files: &[(&str, impl AsRef<[u8]>)], flags: &[&str]) -> Self {
        let folder = Self::new();
        files.iter().for_each(|(name, text)| folder.write(name, text));
        let names: Vec<&str> = files.iter().map(|&(name, _)| name).collect();
        folder.run(&[&["build", "-o", "i"], flags, &names].concat()).ok();
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The binary with these arguments, and a pipe on each standard stream.
    pub fn command(&self, arguments: &[impl AsRef<OsStr>]) -> Command {
        self.program(BINARY, arguments)
    }

    pub fn run(&self, arguments: &[impl AsRef<OsStr>]) -> Run {
        self.pipe(b"", arguments)
    }

    /// Runs the binary with `input` on standard input.
    pub fn pipe(&self, input: impl AsRef<[u8]>, arguments: &[impl AsRef<OsStr>]) -> Run {
        Run::of(&mut self.command(arguments), input.as_ref())
    }

    /// Runs the binary with the words of `line` as its arguments.
    pub fn sidx(&self, line: &str) -> Run {
        self.run(&line.split(' ').collect::<Vec<_>>())
    }

    /// Starts a writer on standard input, and returns when it has read some and waits for more.
    pub fn stalled(&self, line: &str) -> Child {
        let child = self.command(&line.split(' ').collect::<Vec<_>>()).spawn().unwrap();
        // More than a pipe and the first read hold, so this returns only once shards are written.
        child.stdin.as_ref().unwrap().write_all(&prose(600_000)).unwrap();
        child
    }

    /// The name and the text of each document of the index `i`, as `NAME=TEXT`.
    #[track_caller]
    pub fn documents(&self) -> Vec<String> {
        let field = |it: &serde_json::Value, key: &str| it[key].as_str().unwrap().to_owned();
        let objects = self.sidx("extract i --json").json();
        objects.iter().map(|it| field(it, "document") + "=" + &field(it, "text")).collect()
    }

    /// Runs a `sh` script that finds the binary as `sidx`, and must find every program that it names.
    #[track_caller]
    pub fn shell(&self, script: &str) -> Run {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let first = Path::new(BINARY).parent().unwrap().to_owned();
        let path = std::env::join_paths([first].into_iter().chain(std::env::split_paths(&path)));
        let run = Run::of(self.program("sh", &["-c", script]).env("PATH", path.unwrap()), b"");
        // In a pipe, or before a `;`, a program that is not installed would not change the status.
        let is_missing = |line: &str| line.starts_with("sh: ") && line.ends_with(" not found");
        assert!(!run.stderr.lines().any(is_missing), "{}", run.stderr);
        run
    }

    fn program(&self, program: &str, arguments: &[impl AsRef<OsStr>]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).env_remove("NO_COLOR");
        // A debug build then panics where it would force a stored number into range.
        command.env("SIDX_EXPECT_SOUND", "1");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }
}

/// A finished process.
#[derive(Debug)]
#[must_use = "check the status"]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // A process that fails early does not read its input.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        let stderr = String::from_utf8(output.stderr).unwrap();
        Self { status: output.status.code(), stdout: output.stdout, stderr }
    }

    /// The bytes of standard output, after status 0.
    #[track_caller]
    pub fn bytes(self) -> Vec<u8> {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Standard output, after status 0.
    #[track_caller]
    pub fn ok(self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    /// Standard output, after status 0 and notes that hold each of `parts`.
    #[track_caller]
    pub fn notes(self, parts: &[&str]) -> String {
        assert!(parts.iter().all(|part| self.stderr.contains(part)), "{}", self.stderr);
        self.ok()
    }

    /// The objects on standard output, after status 0.
    #[track_caller]
    pub fn json(self) -> Vec<serde_json::Value> {
        self.ok().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Standard output, after status 1.
    #[track_caller]
    pub fn not_found(self) -> String {
        assert_eq!(self.status, Some(1), "{}", self.stderr);
        String::from_utf8(self.stdout).unwrap()
    }

    /// Checks for status 2, and for one line on standard error that holds each of `parts`.
    #[track_caller]
    pub fn fails(self, parts: &[&str]) {
        assert_eq!((self.status, self.stderr.lines().count()), (Some(2), 1), "{}", self.stderr);
        assert!(parts.iter().all(|part| self.stderr.contains(part)), "{}", self.stderr);
    }
}

/// `len` bytes of seeded words, in lines.
pub fn prose(len: usize) -> Vec<u8> {
    let words = ["the ", "white ", "whale ", "sea ", "of ", "harpoon ", "école ", "and\n"];
    let mut rng = fastrand::Rng::with_seed(len as u64);
    std::iter::repeat_with(|| words[rng.usize(..words.len())].bytes()).flatten().take(len).collect()
}

/// `text` as UTF-16, with a byte-order mark.
pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(to_bytes).collect()
}
