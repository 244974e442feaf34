"""Where things are: the repository, the binary, and the cache of corpora, peers and indexes."""

import argparse
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PEERS = Path(__file__).resolve().parent / "peers"
CACHE = Path(os.environ.get("SIDX_BENCH_CACHE") or Path.home() / ".cache/sidx-bench").absolute()


def cached(*names: str) -> Path:
    """A path in the cache, whose folder exists."""
    path = CACHE.joinpath(*names)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def is_fresh(product: Path, *sources: Path) -> bool:
    """Whether `product` exists and was written after each of `sources`."""
    return product.exists() and all(it.stat().st_mtime <= product.stat().st_mtime for it in sources)


def parser(description: str | None) -> argparse.ArgumentParser:
    """An argument parser with the flags of every benchmark: --sidx, --rounds and --json."""

    def binary(name: str) -> Path:
        if not Path(name).is_file():
            raise argparse.ArgumentTypeError(f"{name} is missing; run `cargo build --release`")
        return Path(name).absolute()

    flags = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    default = str(ROOT / "target/release/sidx")
    flags.add_argument("--sidx", type=binary, default=default, help="the binary to measure")
    flags.add_argument("--rounds", type=int, default=3, help="runs behind each median")
    flags.add_argument("--json", type=Path, metavar="FILE", help="also write the figures here")
    return flags
