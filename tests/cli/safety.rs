//! Writing loses nothing and discloses nothing, whatever the inputs and the system do.

use std::os::unix::fs::{MetadataExt, chown};

use crate::support::{Folder, prose};

fn mode(folder: &Folder, name: &str) -> u32 {
    folder.path(name).metadata().unwrap().mode() & 0o777
}

#[test]
fn a_build_without_text_does_not_wipe_out_an_index() {
    let folder = Folder::indexed("old", &[]);
    folder.write("bad.gz", b"\x1f\x8b\x08\0\0\0\0\0\0\x03damaged");
    folder.write("bad.jsonl", "{\n");
    folder.shell("mkdir d && touch blank && sidx build d -o empty && sidx build d -o empty").ok();
    for line in [
        "sidx build d",
        "sidx build bad.gz gone --skip-errors",
        "sidx build bad.jsonl --format jsonl --skip-errors",
        "sidx build blank --format lines",
        "sidx build --files-from blank",
        "true | sidx build -",
        "sidx merge empty",
        "sidx merge --compact empty",
    ] {
        folder.shell(&format!("{line} -q -o i")).fails(&["i: ", "--force"]);
        assert_eq!(folder.documents(), ["t=old"], "{line}");
        folder.shell(&format!("cp i j && {line} -o j --force && {line} -o j")).ok();
        assert_eq!(folder.sidx("extract j").ok(), "");
    }
    folder.sidx("add i d").ok();
    assert_eq!(folder.documents(), ["t=old"]);
}

#[test]
fn an_output_that_is_written_as_a_folder_replaces_no_file() {
    let folder = Folder::indexed("old", &[]);
    let names = folder.names();
    for line in ["build t -q -o", "merge i -q -o", "dedup i --to"] {
        // `dedup` can write a folder.
        let new = ["new/"].into_iter().filter(|_| !line.starts_with("dedup"));
        for output in ["t/.", "t/./.", "t/", "t/./", "i/.", "new/."].into_iter().chain(new) {
            folder.sidx(&format!("{line} {output}")).fails(&[output]);
            assert_eq!((folder.read("t"), folder.names()), (b"old".into(), names.clone()));
        }
    }
    assert_eq!(folder.documents(), ["t=old"]);
}

#[test]
fn an_index_is_no_more_readable_than_its_inputs() {
    let folder = Folder::new();
    folder.shell("mkdir d && echo a > open && echo b > d/shut && chmod 644 open").ok();
    for (input, index) in [(0o644, 0o644), (0o640, 0o640), (0o600, 0o600), (0o604, 0o600)] {
        folder.shell(&format!("chmod {input:o} d/shut")).ok();
        for line in [
            "sidx build open d -o i",
            "sidx build - -o i < d/shut",
            "sidx build open -o i && sidx add i d",
            "sidx build open -o i && sidx build d -o i",
            "sidx build d -o j && sidx merge j -o i",
            "sidx build d -o j && sidx build open -o i && sidx merge --compact i j -o i",
        ] {
            folder.shell(&format!("umask 022; rm -f i j; {line}")).ok();
            assert_eq!(mode(&folder, "i"), index, "{input:o}: {line}");
        }
    }
    folder.shell("umask 022; cat d/shut | sidx build - -o piped").ok();
    assert_eq!(mode(&folder, "piped"), 0o644);
    folder.sidx("add piped d").notes(&["piped: ", "fewer users"]);
    folder.shell("umask 077; sidx build open -o masked").ok();
    assert_eq!(mode(&folder, "masked"), 0o600);
}

#[test]
fn an_unfinished_index_is_private() {
    let folder = Folder::new();
    let mut child = folder.stalled("build - -o i");
    assert_eq!(mode(&folder, &folder.names()[0]), 0o600);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_replaced_index_keeps_its_mode_owner_and_group() {
    let folder = Folder::indexed_files(&[("a", "1"), ("b", "2")], &[]);
    folder.shell("chmod 644 a b && chmod 624 i").ok();
    // Only root may give a file away. For anyone else the owner is the same anyway.
    let _ = chown(folder.path("i"), Some(4321), Some(8765));
    let facts = || folder.path("i").metadata().map(|it| (it.mode(), it.uid(), it.gid())).unwrap();
    let before = facts();
    for line in ["add i a", "merge i i -o i", "remove i --doc a", "build a -o i"] {
        folder.sidx(line).ok();
        assert_eq!(facts(), before, "{line}");
    }
}

/// Faults that need the ways of Linux and glibc to be brought about.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod faults {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Command;

    use super::*;
    use crate::support::Run;

    /// A folder with the index `i` of `t`, and with `faults.c` compiled.
    fn with_faults() -> Folder {
        let folder = Folder::indexed("old", &[]);
        folder.write("faults.c", include_str!("faults.c"));
        folder.shell("${CC:-cc} -shared -fPIC faults.c -o faults.so -ldl").ok();
        folder
    }

    /// The command `line`, in which call `number` of the function `call` fails with `errno`.
    fn failing(folder: &Folder, line: &str, call: &str, number: u32, errno: i32) -> Command {
        let mut command = folder.command(&line.split(' ').collect::<Vec<_>>());
        command.env("LD_PRELOAD", folder.path("faults.so")).env("FAIL_CALL", call);
        command.env("FAIL_NUMBER", number.to_string()).env("FAIL_ERRNO", errno.to_string());
        command
    }

    #[test]
    fn after_any_failed_write_sync_or_rename_the_status_tells_which_index_is_there() {
        let folder = with_faults();
        folder.write("u", prose(3000));
        folder.write("v", prose(2000));
        // This index is larger than the buffer of a write, so copying it takes several.
        let mut rng = fastrand::Rng::with_seed(1);
        folder.write("noise", (0..1_100_000).map(|_| rng.u8(..)).collect::<Vec<_>>());
        folder.shell("sidx build --raw --with-text noise -o big && sidx add i u").ok();
        let (old, names) = (folder.read("i"), folder.names());
        for line in [
            "build u -o i --shard-size 1K --json",
            "add i v",
            "merge i big -o i",
            "merge --compact i -o i",
            "remove i --doc t",
        ] {
            folder.write("i", &old);
            folder.sidx(line).ok();
            let new = folder.read("i");
            assert!(new != old);
            for (call, least) in [("write", 2), ("fsync", 2), ("rename", 1)] {
                let run_failing = |number| {
                    folder.write("i", &old);
                    let run = Run::of(&mut failing(&folder, line, call, number, libc::EIO), b"");
                    std::fs::remove_dir(folder.path("fired")).ok().map(|()| run)
                };
                let mut failures = 0;
                for run in (1..).map_while(run_failing) {
                    failures += 1;
                    let is_new = run.status == Some(0);
                    assert!(&folder.read("i") == if is_new { &new } else { &old }, "{line} {call}");
                    assert_eq!(folder.names(), names);
                    // Only the sync of the folder and the summary come after the rename.
                    if (call, failures) == ("fsync", 2) || is_new {
                        run.notes(&["note: ", "is written, but"]);
                    } else {
                        run.fails(&["i: ", "cannot write the index"]);
                    }
                }
                assert!(failures >= least, "{line} {call}");
            }
        }
    }

    #[test]
    fn a_file_system_without_locks_can_be_written_to_and_loses_nothing() {
        let folder = with_faults();
        ["u", "v"].into_iter().for_each(|name| folder.write(name, name));
        let without_locks = |line, errno| failing(&folder, line, "flock", 0, errno);
        for errno in [libc::ENOSYS, libc::ENOLCK, libc::EOPNOTSUPP] {
            for line in ["build t -o i", "add i u", "merge i i -o i", "remove i --doc-number 0"] {
                Run::of(&mut without_locks(line, errno), b"").ok();
                std::fs::remove_dir(folder.path("fired")).unwrap();
            }
            assert_eq!(folder.documents(), ["u=u", "t=old", "u=u"]);
        }
        let slow = without_locks("add i - -q", libc::ENOSYS).spawn().unwrap();
        slow.stdin.as_ref().unwrap().write_all(&prose(600_000)).unwrap();
        Run::of(&mut without_locks("add i v", libc::ENOSYS), b"").ok();
        let output = slow.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8(output.stderr).unwrap().contains("another writer"));
        assert_eq!(folder.documents(), ["u=u", "t=old", "u=u", "v=v"]);
    }

    #[test]
    fn running_out_of_memory_is_one_line_and_leaves_no_temporary_file() {
        let folder = Folder::indexed("old", &[]);
        folder.write("u", prose(300_000));
        let limited = |kib: u32, line| folder.shell(&format!("ulimit -v {kib}; sidx {line}"));
        let limits = (8..400).map(|mib| mib * 1024);
        let limits = limits.skip_while(|&kib| limited(kib, "--version").status != Some(0));
        let runs = limits.map(|kib| limited(kib, "build u -o i -q --alphabet words --threads 2"));
        let mut failures = 0;
        for run in runs.take_while(|run| run.status != Some(0)) {
            failures += 1;
            run.fails(&[]);
            assert_eq!(folder.names(), ["i", "t", "u"]);
            assert_eq!(folder.documents(), ["t=old"]);
        }
        assert!(failures > 3);
        assert_eq!(folder.sidx("docs i").ok(), "u\n");
    }

    #[test]
    fn the_default_budget_and_the_threads_fit_under_a_limit_on_addresses() {
        const LIMIT_KIB: usize = 150_000;
        let folder = Folder::new();
        // As one shard, this and its suffix array would pass the limit.
        let text = prose(1 << 20).repeat(30);
        folder.write("t", &text);
        let whales = text.windows(5).filter(|window| window == b"whale").count();
        for (limit, threads) in [("-v", ""), ("-d", "--threads 64")] {
            let build = format!("ulimit {limit} {LIMIT_KIB}; sidx build t -o i --force {threads}");
            folder.shell(&build).ok();
            assert_eq!(folder.sidx("count i whale").ok(), format!("{whales}\n"));
        }
    }

    #[test]
    fn an_index_that_is_too_large_to_map_is_not_replaced_unseen() {
        let folder = Folder::indexed("old", &[]);
        folder.shell("mv t u && truncate -s 1G i").ok();
        folder.shell("ulimit -v 300000; sidx build u -o i").fails(&["i: ", "--force"]);
        folder.shell("ulimit -v 300000; sidx build u -o i --force").ok();
    }

    #[test]
    fn the_settings_of_openmp_change_no_index() {
        let folder = Folder::new();
        // Just long enough to be sorted on several threads.
        let text = prose(4_200_000);
        folder.write("t", &text);
        let whales = text.windows(5).filter(|window| window == b"whale").count();
        for settings in ["OMP_THREAD_LIMIT=2 OMP_DYNAMIC=true", "OMP_MAX_ACTIVE_LEVELS=0"] {
            let script = format!("{settings} sidx build t -o i --threads 8 && sidx count i whale");
            assert_eq!(folder.shell(&script).ok(), format!("{whales}\n"));
        }
    }

    #[test]
    fn binding_openmp_threads_does_not_confine_the_process() {
        let folder = Folder::indexed("x", &[]);
        let cores = |binding: &str| {
            let mut command = folder.command(&["count", "i"]);
            let mut child = command.env("OMP_PROC_BIND", binding).spawn().unwrap();
            // An answer shows that the program is past its start.
            writeln!(child.stdin.as_ref().unwrap(), "x").unwrap();
            BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            child.wait().unwrap();
            status.lines().find(|line| line.starts_with("Cpus_allowed")).unwrap().to_owned()
        };
        assert_eq!(cores("true"), cores("false"));
    }
}
