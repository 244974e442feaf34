"""`match --sources 1` of reads on both strands, beside `bwa fastmap`.

real       100,000 Illumina reads of 72 bases from honey bees, run SRR059298. The index holds the
           four viruses that they were searched for, and the genomes of `dna`.
simulated  100,000 reads of 150 bases from either strand of those genomes, with one base in 100
           drawn anew.

Whole processes on one core, with the file cache warm. bwa is asked to print at most one place too.
It stops if a span or its count differs, or a source is not among bwa's places. bwa fills each `N`
of a genome at random and matches across the ends of sequences. So the genome is cut at its `N`s,
and reads that bwa matches across an end are left out of the comparison.
"""

import gzip
import random
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from . import corpora, places, report
from .timing import Command, race, run

READS, READ_LENGTH, ERROR_RATE, MIN_LEN = 100_000, 150, 0.01, "19"
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")
# So many places of a span are asked of bwa to check the answers.
CHECKED_PLACES = "100000"

# The places of each span of each read, which is known by its number.
Spans = dict[tuple[int, int, int], tuple[int, set[bytes]]]


def sequences() -> list[bytes]:
    files = corpora.files("gasic-examples", "**/genomes/*.fasta.gz")
    viruses = (gzip.decompress(it.read_bytes()).partition(b"\n")[2] for it in files)
    lines = [it.replace(b"\n", b"") for it in viruses] + corpora.corpus("dna").read_bytes().split()
    return [bases for line in lines for bases in re.findall(b"[ACGT]+", line.upper())]


def fasta(name: str, records: Iterator[bytes]) -> Path:
    return corpora.made(name, lambda: (b">%d\n%s\n" % it for it in enumerate(records)))


def real() -> Iterator[bytes]:
    [file] = corpora.files("gasic-examples", "**/reads/*.fastq.gz")
    yield from gzip.decompress(file.read_bytes()).splitlines()[1::4]


def simulated(genome: list[bytes]) -> Iterator[bytes]:
    rng, long = random.Random(1), [it for it in genome if len(it) > READ_LENGTH]
    for bases in rng.choices(long, list(map(len, long)), k=READS):
        start = rng.randrange(len(bases) - READ_LENGTH)
        stretch = bases[start : start + READ_LENGTH]
        read = bytes(rng.choice(b"ACGT") if rng.random() < ERROR_RATE else it for it in stretch)
        yield read if rng.getrandbits(1) else read[::-1].translate(COMPLEMENT)


def of_sidx(output: bytes) -> Spans:
    rows = map(bytes.split, output.splitlines())
    return {(int(read), int(a), int(b)): (int(count), {place}) for read, a, b, count, place in rows}


def of_bwa(output: bytes, genome: list[bytes]) -> tuple[Spans, set[int]]:
    """Its spans, and the reads that have one across the end of a sequence."""
    spans: Spans = {}
    read, across = -1, set()
    for kind, *cells in map(bytes.split, output.splitlines()):
        read += kind == b"SQ"
        if kind == b"EM":
            start, end, count = map(int, cells[:3])
            found = [(*it.split(b":"),) for it in cells[3:]]
            starts = [(int(name), abs(int(at)) - 1, at[:1]) for name, at in found]
            if any(at + end - start > len(genome[name]) for name, at, _ in starts):
                across.add(read)
            spans[read, start, end] = (count, {b"%d:%d:%s" % it for it in starts})
    return spans, across


def check(ours: Spans, theirs: Spans, across: set[int]) -> None:
    for span in ours.keys() | theirs.keys():
        (count, source), (wanted, sources) = (it.get(span, (0, set())) for it in (ours, theirs))
        if span[0] not in across and not (count == wanted and source <= sources):
            sys.exit(f"sidx and bwa differ on (read, start, end) = {span}")


def main() -> None:
    flags, genome = places.parser(__doc__).parse_args(), sequences()
    reference = fasta("reads-genome.fa", iter(genome))
    index, stem = (places.cached("indexes", f"reads-genome.{it}") for it in ("sidx", "bwa"))
    if not places.is_fresh(index, flags.sidx, reference):
        run([flags.sidx, "build", "-q", reference, "-o", index], None)
    if not places.is_fresh(Path(f"{stem}.sa"), reference):
        run(["bwa", "index", "-p", stem, reference], None, show_notes=False)
    rows: list[list[str | float]] = []
    for kind, reads in {"real": real(), "simulated": simulated(genome)}.items():
        file = fasta(f"reads-{kind}.fa", reads)
        ours: Command = [flags.sidx, "match", index, file, "--min-len", MIN_LEN, "--sources", "1"]
        bwa: Command = ["bwa", "fastmap", "-l", MIN_LEN, "-w"]
        runs = race({"sidx": ours, "bwa": [*bwa, "1", stem, file]}, flags.rounds, same_output=False)
        spans = of_sidx(runs["sidx"].output)
        theirs, across = of_bwa(run([*bwa, CHECKED_PLACES, stem, file]).output, genome)
        check(spans, theirs, across)
        seconds = [it.seconds for it in runs.values()]
        rows.append([kind, len(spans), len(across), *seconds, seconds[1] / seconds[0]])
    print(report.hardware())
    tables = report.Tables()
    columns = ["reads", "spans", "reads left out", "sidx (s)", "bwa (s)", "bwa / sidx"]
    tables.show("match --sources 1", columns, rows)
    report.write_json(flags.json, tables=tables.by_title)


if __name__ == "__main__":
    main()
