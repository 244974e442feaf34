"""Makes the benchmark corpora. Most come from Debian packages, of which none is installed.

    python3 -m scripts.bench.corpora [NAME...]

prints the path of each. corpora/README.md has their sources and licences.
"""

import argparse
import gzip
import os
import random
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from .places import ROOT, cached, is_fresh

STANDARD = ["english", "sources", "xml", "dna", "proteins", "cjk"]
SOURCES_BYTES = 200_000_000
GENOMES, GENOME_BASES, MUTATIONS = 2000, 50_000, 4
PANGENOME, PANGENOME_BASES, PANGENOME_CHANGES, RECENT_PARENTS = 200, 5_000_000, 500, 10
BIG_PACKAGES = (
    "linux-source-6.1 gcc-11-source glibc-source binutils-source linux-source-6.12 gcc-12-source"
)
LEAST_BIG_ARCHIVE = 5 << 20
BINARY_BYTES = 1_000_000
HISTORY_END = "36db8ce"


def package(name: str) -> Path:
    """The folder that holds the files of a Debian package."""
    folder = cached("corpora", "deb", name)
    if not folder.is_dir():
        with tempfile.TemporaryDirectory(dir=folder.parent) as work:
            try:
                subprocess.run(["apt-get", "download", "-qq", name], cwd=work, check=True)
            except (OSError, subprocess.CalledProcessError):
                sys.exit(f"cannot download {name}; run `apt-get update` on Debian 12")
            [archive] = Path(work).glob("*.deb")
            subprocess.run(["dpkg-deb", "-x", archive, Path(work, name)], check=True)
            Path(work, name).rename(folder)
    return folder


def files(package_name: str, pattern: str) -> list[Path]:
    """The regular files of a package that match a glob, in byte order of their paths."""
    found = package(package_name).glob(pattern)
    return sorted((it for it in found if it.is_file() and not it.is_symlink()), key=os.fsencode)


def xml_files() -> list[Path]:
    """The files that the `xml` corpus joins."""
    return files("unicode-cldr-core", "**/common/main/*.xml")


def _unpacked(paths: Iterable[Path]) -> Iterator[bytes]:
    return (gzip.decompress(path.read_bytes()) for path in paths)


def _residues(paths: Iterable[Path]) -> Iterator[bytes]:
    """A line for each FASTA record, without its header."""
    for record in b"".join(_unpacked(paths)).removeprefix(b">").split(b"\n>"):
        yield record.partition(b"\n")[2].replace(b"\n", b"") + b"\n"


def _kernel() -> Iterator[bytes]:
    [archive] = files("linux-source-6.1", "usr/src/linux-source-6.1.tar.xz")
    with tarfile.open(archive, "r|xz") as members:
        for member in members:
            wanted = member.isfile() and member.name.endswith((".c", ".h"))
            if wanted and (source := members.extractfile(member)):
                # sdsl-lite reserves the zero byte.
                yield source.read().replace(b"\0", b"")


def _sources() -> Iterator[bytes]:
    left = SOURCES_BYTES
    for source in _kernel():
        yield source[:left]
        left -= len(source)
        if left <= 0:
            return


def _manuals() -> Iterator[bytes]:
    for name in ["manpages-ja", "manpages-zh"]:
        yield from _unpacked(files(name, "usr/share/man/**/*.gz"))


def _genomes() -> Iterator[bytes]:
    """A seeded family, a genome a line. Each is an earlier one with a few bases changed."""
    rng = random.Random(1)
    family = [bytes(rng.choices(b"ACGT", k=GENOME_BASES))]
    while len(family) < GENOMES:
        child = bytearray(rng.choice(family))
        for _ in range(MUTATIONS):
            at = rng.randrange(len(child))
            child[at] = rng.choice(b"ACGT".replace(child[at : at + 1], b""))
        family.append(bytes(child))
    return (genome + b"\n" for genome in family)


def _pangenome() -> Iterator[bytes]:
    """FASTA of a seeded family. Each genome is a recent one with some bases drawn anew."""
    rng, family = random.Random(1), [corpus("acgt").read_bytes()[:PANGENOME_BASES]]
    for number in range(PANGENOME):
        child = bytearray(rng.choice(family[-RECENT_PARENTS:]))
        for _ in range(PANGENOME_CHANGES):
            child[rng.randrange(len(child))] = rng.choice(b"ACGT")
        family = [*family[-RECENT_PARENTS:], bytes(child)]
        yield b">s%d\n%s\n" % (number, child)


def _big() -> Iterator[bytes]:
    """Every file of the source archives in some packages, binary ones too."""
    archives = (it for name in BIG_PACKAGES.split() for it in files(name, "**/*.tar.xz"))
    for archive in (it for it in archives if it.stat().st_size > LEAST_BIG_ARCHIVE):
        with tarfile.open(archive, "r|xz") as members:
            sources = (members.extractfile(member) for member in members if member.isfile())
            yield from (source.read() for source in sources if source)


def _git(*arguments: str) -> bytes:
    try:
        return subprocess.check_output(["git", *arguments], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("the `history` corpus needs git, and a clone of sidx with all its commits")


def _history() -> Iterator[bytes]:
    """The files of `src` in every commit of this project up to a fixed one, oldest first."""
    contents: dict[str, bytes] = {}
    for commit in _git("rev-list", "--reverse", HISTORY_END).decode().split():
        for blob in _git("ls-tree", "-r", "--object-only", commit, "src").decode().split():
            if blob not in contents:
                contents[blob] = _git("cat-file", "blob", blob)
            yield contents[blob]


RECIPES: dict[str, Callable[[], Iterable[bytes]]] = {
    "english": lambda: _unpacked(files("dict-gcide", "**/gcide.dict.dz")),
    "sources": _sources,
    "xml": lambda: (path.read_bytes() for path in xml_files()),
    "dna": lambda: _residues(files("ragout-examples", "**/references/*.fasta.gz")),
    "proteins": lambda: _residues(files("mmseqs2-examples", "**/example-data/DB.fasta.gz")),
    "cjk": _manuals,
    "acgt": lambda: [re.sub(b"[^ACGT]+", b"", corpus("dna").read_bytes())],
    "all-bytes": lambda: [corpus("english").read_bytes(), random.Random(1).randbytes(BINARY_BYTES)],
    "kernel": _kernel,
    "big": _big,
    "genomes": _genomes,
    "pangenome": _pangenome,
    "history": _history,
}


def made(name: str, recipe: Callable[[], Iterable[bytes]]) -> Path:
    """A file in the cache, which `recipe` fills if it is missing."""
    path = cached("corpora", name)
    if not path.exists():
        partial = path.with_name(f"{name}.partial")
        with partial.open("wb") as out:
            out.writelines(recipe())
        partial.rename(path)
    return path


def corpus(name: str) -> Path:
    """The file of a corpus, made on first use. Any other name is a path."""
    if name in RECIPES:
        return made(name, RECIPES[name])
    if not Path(name).is_file():
        sys.exit(f"{name}: no such file or corpus; the corpora are {', '.join(RECIPES)}")
    return Path(name).absolute()


def default_index(sidx: Path, text: Path) -> Path:
    """The index that `sidx` builds from `text` with no options, from the cache if it is there."""
    index = cached("indexes", f"{text.name}.sidx")
    if not is_fresh(index, sidx, text):
        subprocess.run([sidx, "build", "-q", text, "-o", index], check=True)
    return index


def packed(text: Path, program: str, extension: str) -> Path:
    """`text` as `program` compresses it with no options, from the cache if it is there."""
    path = cached("indexes", f"{text.name}.{extension}")
    if not is_fresh(path, text):
        partial = path.with_name(f"{path.name}.partial")
        with text.open("rb") as plain, partial.open("wb") as out:
            subprocess.run([program], stdin=plain, stdout=out, check=True)
        partial.rename(path)
    return path


def main() -> None:
    flags = argparse.ArgumentParser(description="Makes benchmark corpora and prints their paths.")
    flags.add_argument("names", nargs="*", default=STANDARD, help=", ".join(RECIPES))
    for name in flags.parse_args().names:
        print(corpus(name), flush=True)


if __name__ == "__main__":
    main()
