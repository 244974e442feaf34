"""Checks that `sidx grep` prints what GNU `grep -E` prints, on Linux's fs/ and kernel/ folders.

Each search runs as sidx plans it and, with --every-strategy, by each strategy too. The output and
the exit status must be grep's, byte for byte. The exit status is 1 if any differs.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from . import corpora, places, report

FOLDERS = ["fs", "kernel"]
STRATEGIES = ["literal", "automaton", "scan"]
# Each means the same in POSIX's syntax and in Rust's. All get -n.
SEARCHES = r"""
ext4_journal_start_sb
'return -ENOMEM;'
no_such_identifier_anywhere
-F '(*func)(struct'
-F -e 'a->b' -e '[0] = ' -e BUG_ON
'spin_(un)?lock_irq(save|restore)\(&rq'
'mutex_lock|mutex_unlock|down_write'
'^static int __init [a-z_]+\(void\)$'
'^#include <linux/(rcupdate|srcu)\.h>'
'^\}[[:space:]]*__packed;$'
'goto out_[a-z]+;$'
'^$' -c
'[[:blank:]]$'
'^[A-Z_]+\('
'0x[0-9a-f]{16}'
'[0-9]{4}-[0-9]{2}-[0-9]{2}'
'[0-9]{12}'
'[A-Z]{14}'
'[xyz]{4}'
'[^ -~[:space:]]'
'^.{130,}$'
'[a-z]+[0-9]+[A-Z]+[0-9]'
'\w+_trylock\(&\w+->\w+\)'
'if \(.*&&.*\|\|.*&&'
'(get|put)_(user|page)s?\('
'TODO.{1,60}(later|someday)'
'(ab|cd)+(ef|gh)'
'\bino\b.*\bgen\b'
'\<jiffies\>'
-i 'deadlock'
-i 'copyright \(c\) 199[0-4]'
-i '\w+ing (the|a) lock'
-iw 'hack'
-w 'len'
-w 'u(8|16)'
-x '#endif'
-v '^[[:space:]#*/{}a-zA-Z_]|^$'
-ob 'CONFIG_[A-Z_]*DEBUG[A-Z_]*'
-c 'kfree\('
-l 'EXPORT_SYMBOL_GPL'
-L 'SPDX-License'
-h -m2 'rcu_read_lock\(\)'
-A2 'panic\("'
-B3 -b 'unreachable\(\)'
-C2 -m3 'WARN_ON_ONCE\(1\)'
-o -C1 'FIXME'
-v -m1 -A1 '^(/| \*|#|$)'
--include '*.h' 'inline bool'
"""


def tree() -> Path:
    """The folder that holds the unpacked FOLDERS."""
    root = places.cached("corpora", "linux-tree")
    if not root.is_dir():
        [archive] = corpora.files("linux-source-6.1", "usr/src/linux-source-6.1.tar.xz")
        with tempfile.TemporaryDirectory(dir=root.parent) as work:
            members = [f"linux-source-6.1/{name}" for name in FOLDERS]
            subprocess.run(["tar", "xf", archive, "-C", work, *members], check=True)
            Path(work, "linux-source-6.1").rename(root)
    return root


def answer(command: Sequence[str | Path], root: Path) -> tuple[int, bytes]:
    environment = os.environ | {"LC_ALL": "C.UTF-8"}
    done = subprocess.run(command, cwd=root, env=environment, stdout=subprocess.PIPE, check=False)
    return done.returncode, done.stdout


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--build-flags", default="", help="as in --build-flags='--shard-size 5M'")
    parser.add_argument("--every-strategy", action="store_true")
    flags = parser.parse_args()

    root, build_flags = tree(), shlex.split(flags.build_flags)
    index = places.cached("indexes", ".".join([root.name, *build_flags, "sidx"]))
    # grep -r takes files in the order of their folders, so both programs get one sorted list.
    paths = (path for name in FOLDERS for path in (root / name).rglob("*") if path.is_file())
    names = sorted(str(path.relative_to(root)) for path in paths)
    if not places.is_fresh(index, flags.sidx):
        build = [flags.sidx, "build", "-q", *build_flags, "-o", index, *names]
        subprocess.run(build, cwd=root, check=True)

    forced = [["--strategy", name] for name in STRATEGIES if flags.every_strategy]
    differing = []

    def compare(search: str) -> list[str | float | None]:
        words = ["-n", *shlex.split(search)]
        expected = answer(["grep", "-a", *([] if "-F" in words else ["-E"]), *words, *names], root)
        ours = [flags.sidx, "grep", index, *words]
        plan = json.loads(answer([*ours, "--json", "--explain"], root)[1])
        is_same = all(answer([*ours, *more], root) == expected for more in [[], *forced])
        differing.extend([] if is_same else [search])
        shown, lines = search.replace("|", r"\|"), expected[1].count(b"\n")
        return [f"`{shown}`", lines, plan["strategy"], plan["candidates"], str(is_same).lower()]

    searches = SEARCHES.strip().splitlines()
    columns = ["search", "lines", "strategy", "candidates", "same"]
    report.print_table(f"{len(names):,} files", columns, map(compare, searches))
    report.write_json(flags.json, searches=len(searches), differing=differing)
    print(f"\n{len(searches) - len(differing)} of {len(searches)} searches agree with grep")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
