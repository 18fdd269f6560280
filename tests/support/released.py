"""The folders of tests/released."""

import json

import pytest

from support.data import ROOT

FORMAT_1, FORMAT_2 = (ROOT / f"tests/released/format{number}" for number in (1, 2))
each_format = pytest.mark.parametrize("stored", [FORMAT_1, FORMAT_2], ids=lambda folder: folder.name)


def pinned(folder):
    return json.loads((folder / "interface.json").read_text())
