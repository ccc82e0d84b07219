"""The docs' Python examples print what they say. The README's findings are the committed ones."""

import doctest
from pathlib import Path

import pytest

from roughvol.study.report.readme import refreshed
from roughvol.study.report.upgrade import current

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize(
    "page",
    [page.relative_to(ROOT) for page in PAGES if ">>>" in page.read_text(encoding="utf-8")],
    ids=str,
)
def test_the_examples(page):
    text = (ROOT / page).read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, str(page), None, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 0
    assert result.failed == 0


def test_the_readme_quotes_the_committed_results(committed):
    """If not, run `snakemake --cores 1 readme`, and commit the README together with results/."""
    with current(committed / "results", ROOT / "config/published") as results:
        assert refreshed(README, results) == README
        assert refreshed(README.replace("We find", "We hope"), results) == README
        with pytest.raises(ValueError, match="lost its comments"):
            refreshed("", results)
