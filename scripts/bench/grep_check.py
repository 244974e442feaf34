"""Checks that `sidx grep` prints what GNU `grep -E` prints in a UTF-8 locale.

linux  Searches of Linux's fs/ and kernel/ folders.
odd    grep's rarer flags and syntax, on a few files of other scripts, binary data and stray bytes.

Each search runs as sidx plans it and, with --every-strategy, by each strategy too. The output and
the exit status must be grep's, byte for byte. The exit status is 1 if any differs.
"""

import argparse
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
# All get -n.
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
-2 -G 'panic(".*\(oom\|OOM\)'
'[[][0-9]{,1}]\.flags'
"""

ODD_FILES = {
    "odd/a.txt": "École école ÉCOLE\n中文 ١٢٣ ǅ\n«oui»\u00a0non\u2003—\n\u0085\u200b\t\n".encode(),
    "odd/b.c": b"x[1] = f(a|b);\naab ab b\nerror: a+b\nwarn {2} \\d\n*star ^hat $5\n\nend",
    "odd/d/latin.txt": b"said \x93foo\x94 and \x93-x\x94\nfoo bar\na\x93foo\n",
    "odd/d/e/zero.bin": b"foo\0bar\nerror\n",
    "odd/e/é.c": b"".join(b"line %d foo\n" % number for number in range(40)),
    "odd/words": b"".join(b"w%d\n" % number for number in range(300)) + "FOO\nécole\n-x\n".encode(),
}
CLASSES = [
    "alnum",
    "alpha",
    "blank",
    "cntrl",
    "digit",
    "graph",
    "lower",
    "print",
    "punct",
    "space",
    "upper",
    "xdigit",
]
ODD_SEARCHES = r"""
-3 'line 20'
-1 -12 -m1 'line 20'
-b2 -A0 'line [13]9'
-T 'line 7|^$'
-Tbh -o foo
-y ERROR
--silent error
--color error
--colour=never error
-I foo
-Ic foo
-IL error
-Io foo
--binary-files=without-match -l foo
--binary-files=binary foo
'[[]'
-o '[][]'
-o '[^[]*]'
-o '[\]d'
-o 'a{,2}b'
'{2}x'
'n {'
'b)'
'*star'
-G 'error\|warn'
-G 'f(a|b)'
-G 'a+b'
-Go 'a\+b'
-Go 'a\|ab\|aab'
-Go '\(a\|b\)\{2,\}'
-Go 'a\{,1\}\?b'
-G '^*star ^hat $5$'
-G '{2} \\\d'
-Gw '\<[[=a=]]b\>'
-Gi 'é[[:upper:]]*$'
-ow foo
-ow -e -x
-o '\<foo\>'
-Fiwo -f odd/words
-Fx -f odd/words -c
-l foo --include '*.txt' --exclude 'l*'
-l foo --exclude 'l*' --include '*.txt'
-l foo --exclude '*.txt' --include 'l*'
-l foo --include '?.c'
-c foo --exclude-from odd/words
-r foo --exclude-dir e
-r foo --exclude-dir d/ --include '*.c'
-r foo --exclude-dir '*.c'
-r foo --exclude-dir odd
""" + "".join(f"-ob '[[:{name}:]]+' --include a.txt\n" for name in CLASSES)


def linux_tree() -> Path:
    """The folder that holds the unpacked FOLDERS."""
    root = places.cached("corpora", "linux-tree")
    if not root.is_dir():
        [archive] = corpora.files("linux-source-6.1", "usr/src/linux-source-6.1.tar.xz")
        with tempfile.TemporaryDirectory(dir=root.parent) as work:
            members = [f"linux-source-6.1/{name}" for name in FOLDERS]
            subprocess.run(["tar", "xf", archive, "-C", work, *members], check=True)
            Path(work, "linux-source-6.1").rename(root)
    return root


def odd_tree() -> Path:
    """The folder that holds ODD_FILES."""
    for name, content in ODD_FILES.items():
        places.cached("corpora", "odd-tree", name).write_bytes(content)
    return places.cached("corpora", "odd-tree")


def answer(command: Sequence[str | Path], root: Path) -> tuple[int, list[bytes]]:
    environment = os.environ | {"LC_ALL": "C.UTF-8"}
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, check=False)
    lines = done.stdout.splitlines(keepends=True)
    # grep -r takes files in the order of their folders.
    return done.returncode, sorted(lines) if "-r" in command else lines


def check(flags: argparse.Namespace, root: Path, folders: list[str], searches: str) -> list[str]:
    """Prints a table of `searches`, and returns those whose answers differ."""
    build_flags = shlex.split(flags.build_flags)
    index = places.cached("indexes", ".".join([root.name, *build_flags, "sidx"]))
    paths = [path for name in folders for path in (root / name).rglob("*") if path.is_file()]
    names = sorted(str(path.relative_to(root)) for path in paths)
    if not places.is_fresh(index, flags.sidx, *paths):
        build = [flags.sidx, "build", "-q", *build_flags, "-o", index, *names]
        subprocess.run(build, cwd=root, check=True)

    forced = [["--strategy", name] for name in STRATEGIES if flags.every_strategy]
    differing = []

    def compare(search: str) -> list[str | float | None]:
        words = ["-n", *shlex.split(search)]
        syntax = [] if any(word.startswith(("-F", "-G")) for word in words) else ["-E"]
        expected = answer(
            ["grep", "-a", *syntax, *words, *(folders if "-r" in words else names)], root
        )
        ours = [flags.sidx, "grep", index, *words]
        loud = [word for word in ours if word != "--silent"]
        plan = json.loads(answer([*loud, "--json", "--explain"], root)[1][0])
        is_same = all(answer([*ours, *more], root) == expected for more in [[], *forced])
        differing.extend([] if is_same else [search])
        shown, lines = search.replace("|", r"\|"), len(expected[1])
        return [f"`{shown}`", lines, plan["strategy"], plan["candidates"], str(is_same).lower()]

    rows = searches.strip().splitlines()
    columns = ["search", "lines", "strategy", "candidates", "same"]
    report.print_table(f"{len(names):,} files", columns, map(compare, rows))
    print(f"\n{len(rows) - len(differing)} of {len(rows)} searches agree with grep")
    return differing


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--build-flags", default="", help="as in --build-flags='--shard-size 5M'")
    parser.add_argument("--every-strategy", action="store_true")
    parser.add_argument("--only", choices=["linux", "odd"])
    flags = parser.parse_args()

    differing, searches = [], 0
    if flags.only != "linux":
        differing += check(flags, odd_tree(), ["odd"], ODD_SEARCHES)
        searches += len(ODD_SEARCHES.strip().splitlines())
    if flags.only != "odd":
        differing += check(flags, linux_tree(), FOLDERS, SEARCHES)
        searches += len(SEARCHES.strip().splitlines())
    report.write_json(flags.json, searches=searches, differing=differing)
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
