"""The manual keeps up with the product."""

import re
import subprocess

import pytest

from support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_is_current():
    printed = subprocess.run([ROOT / "scripts/reference"], capture_output=True, encoding="utf-8", check=True).stdout
    assert (ROOT / "docs/reference.md").read_text("utf-8") == printed, "run scripts/reference > docs/reference.md"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
