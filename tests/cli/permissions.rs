//! What is written is no more readable than the text was: by its folders, and by its ACL.

use std::os::unix::fs::MetadataExt;

use crate::support::Folder;

/// The permission bits of the file `name`, once `script` has run with the usual umask.
#[track_caller]
fn mode_after(folder: &Folder, script: &str, name: &str) -> u32 {
    folder.shell(&format!("umask 022; {script}")).ok();
    folder.path(name).metadata().unwrap().mode() & 0o777
}

#[test]
fn the_real_folders_above_a_text_count_unless_they_hold_the_output_too() {
    let folder = Folder::new();
    let script = "mkdir -p d/sub open && echo a > d/sub/t && echo b > open/a && \
                  sidx build d -o d/sub/i && ln -s d/sub via && ln -s ../d/sub/t open/link";
    assert_eq!(mode_after(&folder, script, "d/sub/i"), 0o644);
    for (door, mode) in [(0o755, 0o644), (0o711, 0o644), (0o750, 0o640), (0o744, 0o600)] {
        folder.shell(&format!("chmod {door:o} d")).ok();
        for line in [
            "sidx build d/sub/t -o out",
            "sidx build open/a d -o out",
            "sidx build via/t -o out",
            "sidx build open/a open/link -o out",
            "cd d/sub && sidx build t -o ../../out",
            "sidx build - -o out < d/sub/t",
            "sidx build open/a -o out && sidx add out d/sub/t",
            "sidx merge via/i -o out",
            "sidx dedup d/sub/i --to out",
        ] {
            let found = mode_after(&folder, &format!("rm -f out; {line}"), "out");
            assert_eq!(found, mode, "{door:o}: {line}");
        }
    }
    assert_eq!(mode_after(&folder, "sidx extract via/i --to back", "back"), 0o700);
    assert_eq!(mode_after(&folder, "sidx extract via/i --to d/back", "d/back/d/sub/t"), 0o644);
    assert_eq!(mode_after(&folder, "sidx build d/sub/t -o via/j", "d/sub/j"), 0o644);
    // A link in a closed folder hides nothing, and does not keep an output inside.
    assert_eq!(mode_after(&folder, "ln -s ../open/a d/a && sidx build d/a -o k", "k"), 0o644);
    assert_eq!(mode_after(&folder, "ln -s ../k d/k && sidx add d/k d/sub/t", "k"), 0o600);
}

#[cfg(target_os = "linux")]
mod lists {
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    use super::*;

    const ACCESS: &str = "system.posix_acl_access";
    const DEFAULT: &str = "system.posix_acl_default";

    /// Gives `name` a list with these rights for one named user, for its group and for others.
    fn set(folder: &Folder, name: &str, kind: &str, [user, group, others]: [u16; 3]) {
        let entries =
            [(0x01, 7), (0x02, user), (0x04, group), (0x10, user | group), (0x20, others)];
        let entry = |(tag, rights): (u16, u16)| {
            [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &4321u32.to_le_bytes()].concat()
        };
        let list = [2u32.to_le_bytes().to_vec(), entries.map(entry).concat()].concat();
        setxattr(folder.path(name), kind, &list, XattrFlags::empty())
            .expect("TMPDIR must be on a file system with access control lists");
    }

    fn list(folder: &Folder, name: &str) -> Option<Vec<u8>> {
        let mut bytes = [0; 256];
        getxattr(folder.path(name), ACCESS, &mut bytes).ok().map(|len| bytes[..len].to_vec())
    }

    #[test]
    fn a_list_that_shuts_anyone_out_makes_the_index_private() {
        for name in ["d", "d/t"] {
            let folder = Folder::new();
            folder.shell("umask 022; mkdir d && echo a > d/t").ok();
            for (rights, mode) in
                [([5, 5, 5], 0o644), ([5, 5, 0], 0o640), ([0, 5, 5], 0o600), ([5, 0, 0], 0o600)]
            {
                set(&folder, name, ACCESS, rights);
                let found = mode_after(&folder, "rm -f i; sidx build d -o i", "i");
                assert_eq!(found, mode, "{name}: {rights:?}");
            }
        }
    }

    #[test]
    fn a_replaced_index_keeps_its_list_and_gains_none_from_its_folder() {
        let folder = Folder::new();
        let script = "umask 022; mkdir out && echo a > a && echo b > b && echo c > ours && \
                      chmod 640 ours && sidx build a -o out/plain && sidx build a -o listed";
        folder.shell(script).ok();
        set(&folder, "out", DEFAULT, [4, 4, 0]);
        set(&folder, "listed", ACCESS, [4, 0, 0]);
        let state = |line: &str, name| (mode_after(&folder, line, name), list(&folder, name));
        assert!(state("sidx build a -o out/new", "out/new").1.is_some());
        assert_eq!(state("sidx build ours -o out/ours", "out/ours"), (0o640, None));
        assert_eq!(state("sidx add out/plain b", "out/plain"), (0o644, None));
        let before = state("true", "listed");
        assert_eq!(state("sidx add listed b", "listed"), before);
        assert_eq!(state("sidx merge listed -o copy", "copy"), (0o600, None));
        assert_eq!(state("sidx add listed ours", "listed"), (0o700, None));
    }
}
