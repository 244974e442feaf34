"""Boolean search over the entries of the dictionary: the word relation beside locate.

It stops if either differs from a scan. Times are whole processes on one core, with the file
cache warm.
"""

import json
import re
import sys
from collections.abc import Iterator

from . import corpora, places, report
from .timing import Command, race, run, run_with_peak

QUERIES = [
    "--all harpoon --all the --none fish",
    "--all whale --all of --none oil",
    "--all ship --all water --none sea",
    "--any whale --any dolphin --none fish",
    "--all the --all of --none and",
]
# Unicode's word boundaries, as far as ASCII goes.
WORD = re.compile(r"(?:\w|(?<=[A-Za-z])[.:'](?=[A-Za-z])|(?<=\d)[.,;'](?=\d))+", re.ASCII)


def entries() -> Iterator[bytes]:
    """A JSON line for each entry. One starts at the left margin, after a blank line."""
    text = corpora.corpus("english").read_text(encoding="utf-8", errors="replace")
    for entry in re.split(r"\n\n(?=\S)", text):
        yield json.dumps({"text": entry}).encode() + b"\n"


def scan(documents: list[set[str]], query: str) -> list[int]:
    """The line numbers of the documents that pass."""
    pairs = list(zip(query.split()[::2], query.split()[1::2], strict=True))
    every, some, none = (
        {word for flag, word in pairs if flag == kind} for kind in ["--all", "--any", "--none"]
    )
    return [
        line
        for line, words in enumerate(documents, 1)
        if every <= words and (not some or some & words) and not none & words
    ]


def main() -> None:
    flags = places.parser(__doc__).parse_args()
    source, index = corpora.made("entries.jsonl", entries), places.cached("indexes", "entries.sidx")
    texts = [json.loads(line)["text"] for line in source.read_bytes().splitlines()]
    text_bytes = sum(len(text.encode()) for text in texts)
    print(report.hardware())
    if not places.is_fresh(index, flags.sidx, source):
        options = ["-q", "--format", "jsonl", "--alphabet", "words", "-o", str(index)]
        built, peak = run_with_peak([flags.sidx, "build", source, *options])
        print(f"built in {built.seconds:.1f} s and {peak / text_bytes:.1f} x the text in memory")
    documents = [set(WORD.findall(text)) for text in texts]
    sections = json.loads(run([flags.sidx, "info", index, "--json"]).output)["sections"]
    relation = sum(section["bytes"] for section in sections if section["name"] == "relation")
    sizes = {
        "relation": 100 * relation / text_bytes,
        "index": 100 * index.stat().st_size / text_bytes,
    }
    title = f"Size, for {len(texts):,} documents of {text_bytes / 1e6:.0f} MB"
    report.print_table(title, ["part", "% of text"], sizes.items())

    rows: list[list[str | float]] = []
    for query in QUERIES:
        command = [flags.sidx, "docs", index, *query.split()]
        commands: dict[str, Command] = {"relation": command, "locate": [*command, "--by-locate"]}
        runs = race(commands, flags.rounds)
        lines = [int(name.rpartition(b":")[2]) for name in runs["relation"].output.splitlines()]
        if lines != scan(documents, query):
            sys.exit(f"{query}: not the documents of a scan")
        fast, slow = runs["relation"].seconds, runs["locate"].seconds
        rows.append([f"`{query}`", len(lines), 1e3 * fast, 1e3 * slow, slow / fast])
    columns = ["query", "documents", "relation (ms)", "locate (ms)", "times as fast"]
    report.print_table("Listing", columns, rows)
    report.write_json(flags.json, sizes=sizes, columns=columns, rows=rows)


if __name__ == "__main__":
    main()
