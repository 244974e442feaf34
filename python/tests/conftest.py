"""The tests run against the installed package, each in an empty folder.

This folder is no package, because pytest would then import `sidx` from the source beside it.
"""

from collections.abc import Iterator
from pathlib import Path

import pytest

from clusters import Cluster, started_cluster


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    with started_cluster(tmp_path_factory.mktemp("cluster")) as running:
        running.add_workers(2, "--no-nanny")
        yield running
