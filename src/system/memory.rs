//! How much memory is free, how often a page was not in it, and how the C allocator hands it back.
#![allow(unsafe_code)]

use std::fs;
use std::path::Path;

use super::limits::free_under_limits;

/// Where one version of Linux's control groups keeps its figures.
struct Hierarchy {
    root: &'static str,
    /// The files that may each hold a limit, in bytes.
    limits: &'static [&'static str],
    /// The lines of `memory.stat` with the bytes that the system cannot take back: those of
    /// processes, and those of shared memory and tmpfs, which it also counts as cache.
    held: [&'static str; 2],
}

/// A group is killed above `memory.max`, and slowed to a crawl above `memory.high`.
const VERSION_2: Hierarchy = Hierarchy {
    root: "/sys/fs/cgroup",
    limits: &["memory.max", "memory.high"],
    held: ["anon", "shmem"],
};
const VERSION_1: Hierarchy = Hierarchy {
    root: "/sys/fs/cgroup/memory",
    limits: &["memory.limit_in_bytes"],
    held: ["total_rss", "total_shmem"],
};

/// Makes glibc's allocator return large blocks to the system as they are freed.
///
/// It otherwise keeps up to 64 MiB a thread on top of [`Builder::memory`](crate::Builder::memory).
/// The setting holds for the whole process, so the library never makes it unasked: a program that
/// needs the bound to be exact calls this before it builds. With other allocators it does nothing.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const LARGE_BLOCK: libc::c_int = 1 << 20;
        // Without a margin, each job's buffers would go back to the system and be faulted in again.
        const KEPT_FREE: libc::c_int = 2 * LARGE_BLOCK;
        for (option, bytes) in
            [(libc::M_MMAP_THRESHOLD, LARGE_BLOCK), (libc::M_TRIM_THRESHOLD, KEPT_FREE)]
        {
            // SAFETY: the call takes two integers, and locks the allocator while it sets the one.
            unsafe { libc::mallopt(option, bytes) };
        }
    }
}

/// The bytes that the machine can still give, within the control groups and limits of this process.
pub(crate) fn free_memory() -> Option<u64> {
    let in_machine = bytes_in("/proc/meminfo", "MemAvailable:");
    [in_machine, free_in_groups(), free_under_limits()].into_iter().flatten().min()
}

/// How often this process has had to wait for a page from the disk. 0 if the system does not say.
pub(crate) fn waits_for_the_disk() -> u64 {
    #[cfg(unix)]
    // SAFETY: zeros are a valid `rusage`, and the call writes only to that.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage.ru_majflt as u64
    }
    #[cfg(not(unix))]
    0
}

/// The figure `name` of one of the system's tables, which count in KiB.
pub(super) fn bytes_in(table: &str, name: &str) -> Option<u64> {
    let kib = field(&fs::read_to_string(table).ok()?, name)?;
    Some(kib * 1024)
}

fn free_in_groups() -> Option<u64> {
    // Each line reads `ID:CONTROLLERS:GROUP`.
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let hierarchy = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|it| it == "memory") => VERSION_1,
            _ => return None,
        };
        hierarchy.free(Path::new(hierarchy.root), group)
    };
    fs::read_to_string("/proc/self/cgroup").ok()?.lines().filter_map(of_line).min()
}

impl Hierarchy {
    /// The least room in `group` and the groups above it, whose folders lie under `root`.
    fn free(&self, root: &Path, group: &str) -> Option<u64> {
        let room = |group: &Path| {
            let read = |name: &str| fs::read_to_string(root.join(group).join(name)).ok();
            let limits = self.limits.iter().filter_map(|name| read(name)?.trim().parse().ok());
            let limit: u64 = limits.min()?;
            let table = read("memory.stat").unwrap_or_default();
            let held = self.held.iter().filter_map(|name| field(&table, name));
            Some(limit.saturating_sub(held.sum()))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(room).min()
    }
}

/// The number after `name` on the line that starts with it.
fn field(table: &str, name: &str) -> Option<u64> {
    table.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        if words.next()? == name { words.next()?.parse().ok() } else { None }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_of_a_group_and_its_parents_counts() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("jobs/ours")).unwrap();
        let free_after = |name: &str, text: &str| {
            fs::write(root.path().join(name), text).unwrap();
            VERSION_2.free(root.path(), "/jobs/ours")
        };
        assert_eq!(free_after("jobs/ours/memory.max", "max\n"), None);
        assert_eq!(free_after("jobs/ours/memory.high", "900\n"), Some(900));
        assert_eq!(free_after("jobs/ours/memory.max", "800\n"), Some(800));
        assert_eq!(free_after("jobs/memory.high", "700\n"), Some(700));
        assert_eq!(free_after("jobs/memory.stat", "file 5\nanon 100\n"), Some(600));
    }

    #[test]
    fn a_tmpfs_takes_room_in_a_group_and_other_cache_does_not() {
        for (hierarchy, table) in [
            (VERSION_2, "anon 100\nfile 800\nshmem 600\nshmem_thp 200\n"),
            (VERSION_1, "rss 1\nshmem 2\ntotal_cache 800\ntotal_rss 100\ntotal_shmem 600\n"),
        ] {
            let root = tempfile::tempdir().unwrap();
            fs::write(root.path().join(hierarchy.limits[0]), "1000\n").unwrap();
            fs::write(root.path().join("memory.stat"), table).unwrap();
            assert_eq!(hierarchy.free(root.path(), "/"), Some(300));
        }
    }
}
