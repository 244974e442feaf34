"""The inputs of the benchmark `broad`: a folder for each kind of text and each size.

text/, more/   The documents of the index, and a tenth as much to add. The first has a fifth of all.
query          Text to compare with the index. Half of it is copied from there.
patterns, few  Phrases from the text, a line each.
rare, common   Phrases with some thousands of hits for each MB, and one word with about as many.
word           A word that is in a line in every 10 KB or so.
ranges         Stretches of the first document.

Every file grows with the size. The five alphabets get the same text and the same phrases: English
with a tenth of Japanese, or the ids of its words. `dna` and `xml` are bytes, in those formats.
"""

import array
import random
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from . import corpora, workload

TEXT = ("bytes", "chars", "words", "terms")
IDS = {"u16": "H", "u32": "I"}
ALPHABETS = (*TEXT, *IDS)
KINDS = (*ALPHABETS, "dna", "xml")
DOCUMENT_BYTES, PHRASE_WORDS, PHRASE_BASES, STRETCH_BYTES = 5000, 4, 24, 256
# How many of each there are for each MB of text.
PATTERNS, FEW, RARE, STRETCHES, WORD_HITS = 5000, 500, 2000, 200, 100
# A phrase with more hits than this would make up most of `rare`.
MOST_HITS = 20
TOKEN = re.compile(r"\w+|[^\w\s]")


@dataclass
class Job:
    """A folder, what its files of lines hold as Python takes it, and the units of work in them."""

    kind: str
    folder: Path
    lines: dict[str, list[bytes] | list[list[int]]] = field(default_factory=dict)
    ranges: list[tuple[int, int]] = field(default_factory=list)
    query: bytes | list[int] = b""
    units: dict[str, int] = field(default_factory=dict)


def _documents(kind: str, size: int) -> list[str]:
    """Documents of `size` bytes in all, and then of a fifth as much."""

    def start(corpus: str, length: int) -> str:
        with corpora.corpus(corpus).open("rb") as file:
            return file.read(length).decode(errors="ignore")

    length = size + size // 5
    if kind == "xml":
        return [f"<?xml {it}" for it in start("xml", 2 * length).split("<?xml ")[1:-1]]
    text = start("dna" if kind == "dna" else "english", length).replace(
        "\n", "\n" * (kind != "dna")
    )
    cuts = range(size // 5, len(text), DOCUMENT_BYTES)
    documents = [text[: cuts[0]], *(text[cut : cut + DOCUMENT_BYTES] for cut in cuts)]
    if kind != "dna":
        # A character of these manuals takes about two bytes.
        japanese, step = start("cjk", size // 5), DOCUMENT_BYTES // 2
        for at, number in enumerate(range(5, len(documents), 10)):
            documents[number] = japanese[at * step : (at + 1) * step]
    return documents


def make(kind: str, size: int, folder: Path) -> Job:
    """Fills `folder` for a text of about `size` bytes."""
    job, rng, vocabulary = Job(kind, folder), random.Random(1), dict[str, int]()

    def ids(text: str) -> list[int]:
        numbers = [vocabulary.setdefault(it, len(vocabulary)) for it in TOKEN.findall(text)]
        return [number % (1 << 16) for number in numbers] if kind == "u16" else numbers

    def write(name: str, text: str) -> None:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        text = f">{Path(name).name}\n{text}\n" if kind == "dna" else text
        data = array.array(IDS[kind], ids(text)).tobytes() if kind in IDS else text.encode()
        (folder / name).write_bytes(data)

    def write_lines(name: str, texts: list[str]) -> None:
        job.lines[name] = list(map(ids, texts)) if kind in IDS else [it.encode() for it in texts]
        spelled = (" ".join(map(str, ids(it))) if kind in IDS else it for it in texts)
        workload.write_lines(folder / name, map(str.encode, spelled))
        job.units[name] = len(texts)

    parts, length = dict[str, list[str]](text=[], more=[], other=[]), 0
    for number, document in enumerate(_documents(kind, size)):
        part = "text" if length < size else "more" if length < 1.1 * size else "other"
        length += len(document.encode())
        parts[part].append(document)
        if part != "other":
            write(f"{part}/{number:05}", document)
    text = "".join(parts["text"])
    query = text[-size // 10 :] + "".join(parts["other"])[: size // 10]
    write("query", query)
    job.query = ids(query) if kind in IDS else query.encode()
    job.units = {"text": len(text.encode()), "query": len(query.encode())}

    is_dna, scale = kind == "dna", size / 1e6
    phrase = rf"\w{{{PHRASE_BASES}}}" if is_dna else rf"(?<= )(?:[!-~]+ ){{{PHRASE_WORDS}}}"
    phrases = Counter(it.rstrip() for it in re.findall(phrase, text))
    rare = [it for it, hits in phrases.items() if hits <= MOST_HITS]
    write_lines("patterns", rng.choices(list(phrases), k=int(PATTERNS * scale)))
    write_lines("few", rng.choices(rare, k=int(FEW * scale)))
    write_lines("rare", rng.sample(rare, min(len(rare), int(RARE * scale))))
    write_lines("common", [{"dna": "GATC", "xml": "one"}.get(kind, "the")])
    words = Counter(re.findall(r"\b[a-z]{6,}\b", text))
    word = min(words, key=lambda it: abs(words[it] - WORD_HITS * scale), default="GAATTCA")
    write_lines("word", [word])

    first = len(ids(parts["text"][0])) if kind in IDS else len(parts["text"][0])
    stretch = STRETCH_BYTES * first // len(parts["text"][0])
    starts = [rng.randrange(first - stretch) for _ in range(int(STRETCHES * scale))]
    job.ranges = [(start, start + stretch) for start in starts]
    workload.write_lines(folder / "ranges", (b"%d+%d" % (start, stretch) for start in starts))
    job.units["ranges"] = len(starts)
    return job
