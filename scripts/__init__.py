"""Programs that go with sidx. Run them from the root of the repository, with `python3 -m`."""
