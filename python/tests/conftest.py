"""The tests run against the installed package, each in an empty folder.

This folder is no package, because pytest would then import `sidx` from the source beside it.
"""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
