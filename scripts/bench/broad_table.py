"""What the benchmark `broad` times. The files that the commands name are in `broad_inputs`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .broad_inputs import ALPHABETS, KINDS, TEXT, Job

PLAIN = (*ALPHABETS, "dna")
BYTES, DNA, XML = ("bytes",), ("dna",), ("xml",)
Kinds = tuple[str, ...]

# The flags that build each NAME.sidx. `copy.sidx` is a new copy of `plain.sidx` for each run.
INDEXES = {
    "plain": "text",
    "more": "more",
    "tree": "text --tree",
    "stored": "text --with-text",
    "runs": "text --layout runs",
    "shards": "text --shard-size {quarter}",
}


@dataclass(frozen=True)
class Row:
    name: str
    plain: str
    command: str
    unit: str
    kinds: Kinds


def verb(
    name: str, command: str, unit: str, kinds: Kinds, *flags: str | tuple[str, Kinds]
) -> Iterator[Row]:
    """A row for `command`, and one for each of `flags`, on `kinds` or on those that it comes with.

    `unit` is the file whose bytes or lines are the units of work, or `output` for printed lines. In
    a flag, `@NAME` names another index, and `<FILE` another file that has the units.
    """
    yield Row(name, name, command, unit, kinds)
    for flag, its_kinds in ((it, kinds) if isinstance(it, str) else it for it in flags):
        shown, _, file = flag.partition(" <")
        words, _, index = shown.partition("@")
        its_unit, its_index = file or unit, f"{index or 'plain'}.sidx"
        changed = command.replace("plain.sidx", its_index).replace(unit, its_unit)
        yield Row(f"{name} {shown}", name, f"{changed} {words}", its_unit, its_kinds)


# fmt: off
ROWS = [
    *verb("build", "build text -o out {format}", "text", KINDS,
          ("--tree", ALPHABETS), ("--with-text", ("bytes", "words")), ("--sample 4", BYTES),
          ("--layout runs", ("bytes", "u16")), ("--format lines", ("bytes", "words")),
          ("--normalize nfkc", BYTES), ("--shard-size {quarter}", BYTES)),
    *verb("add", "add copy.sidx more", "text", PLAIN, ("text --replace", BYTES)),
    *verb("remove", "remove copy.sidx --doc-number 1", "text", PLAIN),
    *verb("merge", "merge plain.sidx more.sidx -o out", "text", PLAIN),
    *verb("compact", "merge plain.sidx more.sidx -o out --compact", "text", PLAIN),
    *verb("count", "count plain.sidx -f patterns", "patterns", KINDS,
          "--json", ("-i", (*TEXT, "dna")), "--mismatches 1 <few", "--edits 1 <few",
          ("--both-strands", DNA), ("--iupac", DNA), ("--within //dates <few", XML),
          ("@shards", PLAIN), ("@runs", BYTES)),
    *verb("exists", "exists plain.sidx -f patterns", "patterns", PLAIN,
          ("-i", TEXT), "--edits 1 <few"),
    *verb("locate", "locate plain.sidx -f rare", "output", KINDS,
          "--json", "--context 30", "--limit 1", ("-i", TEXT), ("--show file", BYTES),
          ("--bed --both-strands", DNA), ("--mismatches 1", ("bytes", "dna")),
          ("@shards", BYTES), ("@runs", BYTES)),
    *verb("locate common", "locate plain.sidx -f common", "output", KINDS,
          "--unsorted", "--context 30", ("--within //units", XML), ("@runs", BYTES)),
    *verb("locate random", "locate plain.sidx -f common --random 1000 --seed 1", "output", PLAIN,
          ("-i", TEXT), ("--both-strands", DNA), ("@shards", BYTES), ("@runs", BYTES)),
    *verb("next", "next plain.sidx -f few", "few", PLAIN,
          "--top 5", "--backoff", ("-i", TEXT), ("@shards", PLAIN)),
    *verb("grep", "grep plain.sidx -f word", "output", (*TEXT, "dna"),
          "-n", "-i", "-w", "-c", "-l", "-ob", "-C3", "--json", "-F --edits 1",
          ("@stored", BYTES), ("@runs", BYTES)),
    *verb("grep list", "grep plain.sidx -F -f rare", "output", TEXT, "-n", "-i", "-w", "-o"),
    *verb("grep scan", "grep plain.sidx -c --strategy scan -f word", "text", (*TEXT, "dna"),
          "-v", "-i", "-F --edits 1", ("@stored", TEXT), ("@runs", BYTES)),
    *verb("docs", "docs plain.sidx --all {common}", "output", PLAIN,
          ("-i", TEXT), "--none {word}", "--json"),
    *verb("docs rare", "docs plain.sidx --all={phrase}", "output", PLAIN,
          "--all {common}", "--none {common}"),
    *verb("xpath", "xpath plain.sidx //language[@type]", "output", XML, "-c", "--json"),
    *verb("extract", "extract plain.sidx", "text", KINDS,
          "--to out", "--json", ("@stored", TEXT), ("@runs", BYTES)),
    *verb("extract ranges", "extract plain.sidx --doc-number 0 -f ranges", "ranges", PLAIN,
          ("@stored", BYTES), ("@runs", BYTES)),
    *verb("overlap", "overlap plain.sidx query", "query", PLAIN,
          ("-i", TEXT), "--sources 3", "--min-len 20", ("--format lines", TEXT),
          ("--format lines --keep-clean --to out", TEXT), ("--format lines --html out.html", TEXT),
          ("@shards", PLAIN)),
    *verb("match", "match plain.sidx query", "query", PLAIN,
          "--coverage", "--sources 1", ("@shards", PLAIN), ("@runs", BYTES)),
    *verb("score", "score plain.sidx query", "query", PLAIN,
          "--max-context 4", "--json", ("@shards", PLAIN)),
    *verb("dedup", "dedup plain.sidx", "text", PLAIN,
          "--to out", "--to out/", "--drop-above 0.5 --to out", ("--min-len 20", BYTES)),
    *verb("repeats", "repeats tree.sidx", "text", PLAIN, ("--by count", BYTES)),
    *verb("info", "info plain.sidx", "text", PLAIN),
    *verb("entropy", "info plain.sidx --entropy", "text", PLAIN),
    *verb("verify", "verify plain.sidx", "text", KINDS),
    *verb("verify --deep", "verify plain.sidx --deep", "text", KINDS, ("--against text", PLAIN)),
    *verb("bench", "bench plain.sidx --patterns {few}", "few", PLAIN),
]
# fmt: on

# The rows that Python does too, given the package, the open `plain.sidx` and the job. Python has no
# call for those with `None`. examples/broad.rs does all of them through the library.
CALLS: dict[str, Callable[[Any, Any, Job], object] | None] = {
    "build": lambda sidx, _, job: sidx.build_files("text", "out", alphabet=job.kind),
    "add": lambda sidx, _, job: sidx.add_files("copy.sidx", "more"),
    "remove": lambda sidx, _, job: sidx.remove("copy.sidx", 1),
    "merge": lambda sidx, _, job: sidx.merge(["plain.sidx", "more.sidx"], "out"),
    "count": lambda _, index, job: index.count_many(job.lines["patterns"]),
    "count -i": lambda _, index, job: index.count_many(job.lines["patterns"], ignore_case=True),
    "count --edits 1": lambda _, index, job: index.count_many(job.lines["few"], edits=1),
    "exists": lambda _, index, job: list(map(index.exists, job.lines["patterns"])),
    "locate": lambda _, index, job: index.locate_many(job.lines["rare"]),
    "locate common": lambda _, index, job: index.locate_many(job.lines["common"]),
    "next": lambda _, index, job: list(map(index.next, job.lines["few"])),
    "grep -n": lambda _, index, job: index.grep(job.lines["word"]),
    "grep list -n": lambda _, index, job: index.grep(job.lines["rare"], fixed_strings=True),
    "docs": lambda _, index, job: index.docs(all=job.lines["common"]),
    "xpath": None,
    "extract": lambda _, index, job: sum(len(index.extract(it)) for it in index),
    "extract --to out": lambda _, index, job: index.restore("out"),
    "extract ranges": lambda _, index, job: sum(len(index.extract(0, *it)) for it in job.ranges),
    "overlap": lambda _, index, job: index.overlap([job.query]),
    "match": lambda _, index, job: index.match(job.query),
    "score": lambda _, index, job: index.score(job.query),
    "dedup": lambda _, index, job: index.dedup(),
    "repeats": None,
    "info": lambda _, index, job: index.info(),
    "verify": lambda _, index, job: index.verify(),
    "verify --deep": lambda _, index, job: index.verify(deep=True),
}
