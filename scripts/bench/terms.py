"""`terms` beside `words`: size, build time, and questions that were planted in another spelling.

Each question is words drawn at random from the text, so that it occurs nowhere in it. Every
other one is planted in a page with other case, quotes, punctuation, wrapping and Markdown.
`overlap` is asked in both directions, with no flag. Times are the least CPU time of the rounds.
"""

import argparse
import json
import random
import re
import tempfile
import textwrap
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from . import corpora, places, report
from .timing import run

ALPHABETS = ["words", "terms"]
TEXT_BYTES, PAGE_CHARACTERS, QUESTIONS = 30_000_000, 3000, 480
LENGTHS = [5, 6, 8, 12, 13, 20, 50, 100]
COST_COLUMNS = ["text", "words (MB)", "terms (MB)", "ratio", "words (s)", "terms (s)", "ratio of s"]
FOUND_COLUMNS = [
    "alphabet",
    "planted",
    "questions found",
    "with share 1",
    "pages found",
    "unplanted found",
    "pages (MB/s)",
]
Row = list[str | float]


def start_of(corpus: Path) -> str:
    with corpus.open("rb") as file:
        return file.read(TEXT_BYTES).decode(errors="ignore")


def build(flags: argparse.Namespace, alphabet: str, text: Path, index: Path) -> float:
    command = [flags.sidx, "build", "-q", "--force", "--alphabet", alphabet, text, "-o", index]
    return run(command).cpu_seconds


def costs(flags: argparse.Namespace, corpus: Path, work: Path) -> Row:
    text = work / "text.txt"
    text.write_text(start_of(corpus))
    turns = [[build(flags, it, text, work / it) for it in ALPHABETS] for _ in range(flags.rounds)]
    seconds = [min(times) for times in zip(*turns, strict=True)]
    sizes = [(work / it).stat().st_size / 1e6 for it in ALPHABETS]
    return [corpus.name, *sizes, sizes[1] / sizes[0], *seconds, seconds[1] / seconds[0]]


def respelled(rng: random.Random, question: str) -> str:
    """`question` in one to all of the ways in which a page changes it."""

    def marked(text: str) -> str:
        marks = rng.choices(["", "", "", "**", "_", "__", "`"], k=len(text.split()))
        return " ".join(mark + word + mark for mark, word in zip(marks, text.split(), strict=True))

    ways: list[Callable[[str], str]] = [
        lambda text: rng.choice([str.upper, str.title, str.lower])(text),
        lambda text: "\u201c" + text.replace("'", "\u2019") + "\u201d",
        lambda text: text.replace(", ", rng.choice([" \u2014 ", ";", " "])).replace("?", "."),
        marked,
        lambda text: textwrap.fill(text, 40, subsequent_indent="> ", break_long_words=False),
    ]
    for number in sorted(rng.sample(range(len(ways)), rng.randint(1, len(ways)))):
        question = ways[number](question)
    return question


def write_records(path: Path, texts: Iterable[str]) -> Path:
    path.write_text("".join(json.dumps({"text": text}) + "\n" for text in texts))
    return path


def planted(flags: argparse.Namespace, corpus: Path, work: Path) -> Iterator[Row]:
    rng, text = random.Random(1), start_of(corpus)
    pages = [text[at : at + PAGE_CHARACTERS] for at in range(0, len(text), PAGE_CHARACTERS)]
    words, questions = re.findall(r"[a-z]{2,}(?:'s)?,?", text[: len(text) // 10]), []
    for number in range(QUESTIONS):
        chosen = rng.sample(words, LENGTHS[number // 2 % len(LENGTHS)])
        questions.append(" ".join(chosen).capitalize() + "?")
    hosts = rng.sample(range(len(pages)), QUESTIONS // 2)
    for host, question in zip(hosts, questions[::2], strict=True):
        before, _, after = pages[host].partition("\n")
        pages[host] = f"{before}\n{respelled(rng, question)}\n{after}"
    files = [write_records(work / "questions.jsonl", questions)]
    files.append(write_records(work / "pages.jsonl", pages))

    def shares(alphabet: str, indexed: Path, asked: Path) -> tuple[list[float], float]:
        build(flags, alphabet, indexed, work / "index")
        command = [flags.sidx, "overlap", work / "index", asked, "--json"]
        runs = [run(command) for _ in range(flags.rounds)]
        found = [json.loads(line)["share"] for line in runs[0].output.splitlines()]
        return found, min(it.cpu_seconds for it in runs)

    for alphabet in ALPHABETS:
        of_questions, _ = shares(alphabet, files[1], files[0])
        of_pages, seconds = shares(alphabet, files[0], files[1])
        found = {number for number, share in enumerate(of_pages) if share > 0}
        yield [
            alphabet,
            len(hosts),
            sum(share > 0 for share in of_questions[::2]),
            of_questions[::2].count(1),
            len(found.intersection(hosts)),
            sum(share > 0 for share in of_questions[1::2]) + len(found.difference(hosts)),
            files[1].stat().st_size / 1e6 / seconds,
        ]


def main() -> None:
    parser = places.parser(__doc__)
    defaults = ["english", "sources", "xml", "cjk"]
    parser.add_argument("corpora", nargs="*", default=defaults, help="the first gets questions")
    flags = parser.parse_args()
    texts = [corpora.corpus(name) for name in flags.corpora]
    print(report.hardware())
    with tempfile.TemporaryDirectory() as work:
        found = list(planted(flags, texts[0], Path(work)))
        report.print_table("Planted questions", FOUND_COLUMNS, found)
        table = [costs(flags, text, Path(work)) for text in texts]
        report.print_table("Size and build time", COST_COLUMNS, table)
    report.write_json(
        flags.json,
        planted=[dict(zip(FOUND_COLUMNS, row, strict=True)) for row in found],
        costs=[dict(zip(COST_COLUMNS, row, strict=True)) for row in table],
    )


if __name__ == "__main__":
    main()
