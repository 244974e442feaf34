"""Approximate search and genomes, beside bowtie, seqkit, samtools, bedtools, tre-agrep and ugrep.

It stops if sidx and a peer differ on an answer. ugrep is only timed, because it does not let the
first character of a match be wrong. Times are whole processes on one core, with the file cache
warm. bowtie and tre-agrep are slow, so they run once, on a share of the work, and are scaled up.
"""

import argparse
import gzip
import random
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from . import corpora, places, report
from .timing import Command, race, run

READS = 100_000
READ_LENGTHS = [50, 150]
MOST_READ_ERRORS = 3
# The bases that an error removes and adds, and how often each kind occurs.
ERRORS = [(1, 1), (0, 1), (1, 0)], [8, 1, 1]
PRIMERS, PRIMER_LENGTH = 20, 16
REGIONS = 300
PHRASES, PHRASE_LENGTH = 9, 20
SECTIONS = ["reads", "fastq", "primers", "regions", "phrases"]
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")

# The read's name, the sequence's name, the offset, the strand and the distance.
Hit = tuple[bytes, bytes, int, bytes, int]
Row = list[str | float]


def joined(name: str, package: str, pattern: str) -> Path:
    """The FASTA files of a package as one, without blank lines."""
    texts = (gzip.decompress(path.read_bytes()) for path in corpora.files(package, pattern))
    lines = (line + b"\n" for text in texts for line in text.splitlines() if line)
    return corpora.made(name, lambda: lines)


class Genomes:
    """A FASTA file, its sequences by name, and its indexes."""

    def __init__(self, fasta: Path, sidx: Path) -> None:
        self.fasta, self.sidx = fasta, sidx
        records = (it.partition(b"\n") for it in fasta.read_bytes()[1:].split(b"\n>"))
        self.bases = {head.split()[0]: body.replace(b"\n", b"") for head, _, body in records}
        self.index = places.cached("indexes", f"{fasta.stem}.sidx")
        if not places.is_fresh(self.index, sidx, fasta):
            run([sidx, "build", "-q", "--format", "fasta", fasta, "-o", self.index], None)

    def bowtie(self) -> Path:
        """The stem of bowtie's index."""
        stem = places.cached("indexes", f"{self.fasta.stem}.bowtie")
        if not Path(f"{stem}.rev.2.ebwt").exists():
            run(["bowtie-build", "-q", self.fasta, stem], None)
        return stem

    def stretches(self, rng: random.Random, length: int) -> Iterator[tuple[bytes, int, bytes]]:
        """Endless names, offsets and bases, every place about as likely as any other."""
        names, lengths = list(self.bases), [len(it) for it in self.bases.values()]
        while True:
            [name] = rng.choices(names, lengths)
            start = rng.randrange(len(self.bases[name]) - length)
            yield name, start, self.bases[name][start : start + length]

    def locate(self, queries: Path, form: str, *flags: str) -> Command:
        where: Command = [self.sidx, "locate", self.index, "-f", queries, "--format", form]
        return [*where, "--both-strands", "--bed", *flags]

    def check_with_bowtie(self, bed: bytes, bowtie: bytes, names: set[bytes] | None) -> int:
        """Compares the hits of the reads `names`. bowtie has none over an N of the genome."""
        ours: list[Hit] = []
        for name, start, end, read, distance, strand in map(bytes.split, bed.splitlines()):
            is_plain = not self.bases[name][int(start) : int(end)].translate(None, b"ACGT")
            if is_plain and (names is None or read in names):
                ours.append((read, name, int(start), strand, int(distance)))
        rows = (line.split(b"\t") for line in bowtie.splitlines())
        theirs = [(it[0].split()[0], it[2], int(it[3]), it[1], it[7].count(b">")) for it in rows]
        agree("bowtie", sorted(ours) == sorted(theirs) and bool(ours))
        return len(ours)


def agree(peer: str, is_same: bool) -> None:
    if not is_same:
        sys.exit(f"sidx and {peer} differ")


def simulated(genomes: Genomes, length: int) -> Iterator[bytes]:
    """Reads from either strand. One error in five is an insertion or a deletion."""
    rng = random.Random(length)
    stretches = genomes.stretches(rng, length + MOST_READ_ERRORS)
    for number, (_, _, bases) in zip(range(READS), stretches, strict=False):
        read = bytearray(bases if rng.random() < 0.5 else bases.translate(COMPLEMENT)[::-1])
        for _ in range(rng.randint(0, MOST_READ_ERRORS)):
            at, [(removed, added)] = rng.randrange(length), rng.choices(*ERRORS)
            read[at : at + removed] = rng.sample(b"ACGT".replace(read[at : at + 1], b""), added)
        yield b">r%d\n%b\n" % (number, bytes(read[:length]))


def reads(genomes: Genomes, length: int, flags: argparse.Namespace) -> Row:
    path = corpora.made(f"reads{length}.fa", lambda: simulated(genomes, length))
    lines = path.read_bytes().splitlines(keepends=True)[: 2 * flags.bowtie_reads]
    share = places.cached("corpora", "some-reads.fa")
    share.write_bytes(b"".join(lines))
    bowtie: Command = ["bowtie", "--quiet", "-p1", "-f", "-a", "-v2", "-x", genomes.bowtie()]
    theirs = run([*bowtie, share])
    share.write_bytes(b"".join(lines[:2]))
    start_up = run([*bowtie, share]).seconds
    scaled = start_up + (theirs.seconds - start_up) * READS / (len(lines) // 2)
    options = ["--mismatches=2", "--edits=2", "--edits=4"]
    commands = {option: genomes.locate(path, "fasta", option) for option in options}
    ours = list(race(commands, flags.rounds, same_output=False).values())
    genomes.check_with_bowtie(ours[0].output, theirs.output, {it[1:-1] for it in lines[::2]})
    base = ours[0].seconds
    with_edits = [figure for it in ours[1:] for figure in [it.seconds, it.seconds / base]]
    return [str(length), ours[0].output.count(b"\n"), scaled, base, scaled / base, *with_edits]


def fastq(sidx: Path) -> Row:
    """Real reads, of the viruses of a honeybee."""
    viruses = Genomes(joined("viruses.fa", "gasic-examples", "**/genomes/*.fasta.gz"), sidx)
    [path] = corpora.files("gasic-examples", "**/reads/*.fastq.gz")
    theirs = run(["bowtie", "--quiet", "-p1", "-a", "-v2", "-x", viruses.bowtie(), path])
    ours = run(viruses.locate(path, "fastq", "--mismatches=2"))
    hits = viruses.check_with_bowtie(ours.output, theirs.output, None)
    return ["bowtie -a -v2, real FASTQ", hits, theirs.seconds, ours.seconds]


def primers(genomes: Genomes) -> Row:
    """Primers with three IUPAC codes each, in the smallest of the sequences."""
    name = min(genomes.bases, key=lambda it: len(genomes.bases[it]))
    fasta = corpora.made("one-genome.fa", lambda: [b">%b\n%b\n" % (name, genomes.bases[name])])
    genome, rng, path = (
        Genomes(fasta, genomes.sidx),
        random.Random(1),
        fasta.with_name("primers.fa"),
    )
    with path.open("wb") as out:
        stretches = genome.stretches(rng, PRIMER_LENGTH)
        for number, (_, _, bases) in zip(range(PRIMERS), stretches, strict=False):
            primer = bytearray(bases)
            for at in rng.sample(range(PRIMER_LENGTH), 3):
                primer[at] = rng.choice(b"RYSWKMBDHVNNNN")
            out.write(b">p%d\n%b\n" % (number, bytes(primer)))
    theirs = run(["seqkit", "locate", "-j1", "-d", "--bed", "-f", path, fasta])
    ours = run(genome.locate(path, "fasta", "--iupac"))
    agree("seqkit", sorted(ours.output.splitlines()) == sorted(theirs.output.splitlines()))
    return ["seqkit locate -d", ours.output.count(b"\n"), theirs.seconds, ours.seconds]


def regions(genomes: Genomes) -> Iterator[Row]:
    """Regions of many lengths, and the BED that sidx itself prints for stretches of them."""
    rng = random.Random(2)
    extract: Command = [genomes.sidx, "extract", genomes.index]
    drawn = list(zip(range(REGIONS), genomes.stretches(rng, 1000), strict=False))
    names = [f"{name.decode()}:{at + 1}-{at + rng.randint(1, 1000)}" for _, (name, at, _) in drawn]
    queries, bed = places.cached("corpora", "stretches"), places.cached("corpora", "hits.bed")
    queries.write_bytes(b"".join(bases[:30] + b"\n" for _, (_, _, bases) in drawn))
    bed.write_bytes(run(genomes.locate(queries, "lines", "--edits=3")).output)
    run(["samtools", "faidx", genomes.fasta])
    pairs: dict[str, tuple[Command, Command]] = {
        "samtools faidx": (
            ["samtools", "faidx", genomes.fasta, *names],
            [*extract, *(f"--region={name}" for name in names)],
        ),
        "bedtools getfasta -s": (
            ["bedtools", "getfasta", "-s", "-fi", genomes.fasta, "-bed", bed],
            [*extract, "--bed", bed],
        ),
    }
    for peer, (theirs, ours) in pairs.items():
        runs = race({peer: theirs, "sidx": ours}, 1)
        yield [peer, runs[peer].output.count(b">"), runs[peer].seconds, runs["sidx"].seconds]


def phrases(flags: argparse.Namespace) -> list[Row]:
    """Seeded phrases from the lines of `sources`, each with one wrong character."""
    source, index = corpora.corpus("sources"), places.cached("indexes", "sources.sidx")
    if not places.is_fresh(index, flags.sidx, source):
        run([flags.sidx, "build", "-q", source, "-o", index], None)
    text, rng = source.read_bytes(), random.Random(3)
    share = places.cached("corpora", "some-sources")
    share.write_bytes(text[: text.rindex(b"\n", 0, flags.agrep_bytes) + 1])
    share_lines = share.read_bytes().count(b"\n")
    rows: list[Row] = []
    while len(rows) < PHRASES:
        # Every other phrase is from the share, so that there are lines to compare.
        start = rng.randrange(share.stat().st_size if len(rows) % 2 else len(text))
        drawn, at = (
            text[start : start + PHRASE_LENGTH].decode("latin1"),
            rng.randrange(PHRASE_LENGTH),
        )
        if not (drawn.isascii() and drawn.isprintable()) or "  " in drawn or "|" in drawn:
            continue
        phrase = drawn[:at] + "x" + drawn[at + 1 :]
        commands: dict[str, Command] = {
            "locate": [flags.sidx, "locate", index, "--edits=2", "--", phrase],
            "grep": [flags.sidx, "grep", index, "-nF", "--edits=2", "-e", phrase],
            "ugrep": ["ugrep", "-J1", "-anF", "-Z2", "-e", phrase, source],
        }
        runs = race(commands, flags.rounds, same_output=False)
        theirs = run(["env", "LC_ALL=C", "tre-agrep", "-nk", "-2", "-e", phrase, share])
        lines = runs["grep"].output.split(b"\n")[:-1]
        early = [line for line in lines if int(line.partition(b":")[0]) <= share_lines]
        agree("tre-agrep", early == theirs.output.split(b"\n")[:-1])
        scaled = theirs.seconds * len(text) / share.stat().st_size
        times = [1e3 * it for it in [*(it.seconds for it in runs.values()), scaled]]
        rows.append([f"`{phrase}`", runs["locate"].output.count(b"\n"), *times])
    medians = [statistics.median(float(row[column]) for row in rows) for column in range(1, 6)]
    return [*rows, ["median", *medians]]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--bowtie-reads", type=int, default=20_000, help="the reads for bowtie")
    parser.add_argument("--agrep-bytes", type=int, default=4_000_000, help="the text for tre-agrep")
    flags = parser.parse_args()
    print(report.hardware())
    fasta = joined("genomes.fa", "ragout-examples", "**/references/*.fasta.gz")
    genomes, tables = Genomes(fasta, flags.sidx), {}

    def table(title: str, columns: list[str], rows: list[Row]) -> None:
        if rows:
            report.print_table(title, columns, rows)
            tables[title] = {"columns": columns, "rows": rows}

    if "reads" in flags.only:
        columns = ["bases", "hits", "bowtie (s)", "--mismatches 2 (s)", "times as fast"]
        columns += ["--edits 2 (s)", "over mismatches", "--edits 4 (s)", "over mismatches"]
        table(f"{READS:,} reads", columns, [reads(genomes, it, flags) for it in READ_LENGTHS])
        parts = genomes.bowtie().parent.glob(f"{genomes.bowtie().name}.*.ebwt")
        ours, theirs = genomes.index.stat().st_size, sum(it.stat().st_size for it in parts)
        table("Size", ["index", "MB"], [["sidx", ours / 1e6], ["bowtie", theirs / 1e6]])
    same = [fastq(flags.sidx)] if "fastq" in flags.only else []
    same += [primers(genomes)] if "primers" in flags.only else []
    same += regions(genomes) if "regions" in flags.only else []
    table("The same answers", ["peer", "answers", "peer (s)", "sidx (s)"], same)
    if "phrases" in flags.only:
        columns = ["phrase", "hits", "locate (ms)", "grep (ms)", "ugrep (ms)", "tre-agrep (ms)"]
        table("A phrase within 2 edits", columns, phrases(flags))
    report.write_json(flags.json, tables=tables)


if __name__ == "__main__":
    main()
