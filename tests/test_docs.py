"""The examples in the docs work as shown, and what the docs name exists."""

import re
import shlex
import subprocess
import sys

import pytest
from helpers import ROOT, cli, invoke

import vassproof

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FORKING = {"reach", "certify"}  # the examples of the other commands are too small to get workers


def output_of(command, folder):
    program, *arguments = shlex.split(command)
    if program == "vassproof":
        run = cli if arguments[0] in FORKING else invoke
        return run(*arguments, cwd=folder).stdout
    return subprocess.run(
        [sys.executable, "-m", program, *arguments], cwd=folder, capture_output=True, text=True
    ).stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    for language, name, body in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).write_text(body)
        for example in body.split("$ ")[1:] if language == "console" else ():
            command, _, shown = example.partition("\n")
            pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown)))
            actual = output_of(command, tmp_path)
            assert re.fullmatch(pattern, actual, re.DOTALL), f"$ {command}\n{actual}"


def links_of(page):
    """The file and the anchor of each link. Either may be left out in the text."""
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose)
    return [(page.parent / path if path else page, anchor) for path, anchor in links]


def anchors_of(page):
    """As GitHub makes them from the headings, but for the numbers that it gives to repeated ones."""
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = links_of(page)
    assert [path for path, _ in links if not path.exists()] == []
    assert [(path.name, anchor) for path, anchor in links if anchor and anchor not in anchors_of(path)] == []


def test_links_and_anchors_are_read(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("## Hints, `use`\n[a](#here) [`b`](b.md#there) `P[2](x)`\n```sh\n# P[d](x)\n```\n")
    assert links_of(page) == [(page, "here"), (tmp_path / "b.md", "there")]
    assert anchors_of(page) == {"hints-use"}


@pytest.mark.sweep
def test_the_number_of_a_result_selects_the_lemmas_in_its_row():
    lines = (ROOT / "docs" / "paper.md").read_text().split("\n")
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    quoted = re.compile(r'`"?([^`"]+)"?`').findall
    further = {name: quoted(row[1]) for row in rows if len(row) == 2 for name in row[0].split(", ")}
    results = [(*row[0].split(", "), quoted(row[2])) for row in rows if len(row) == 3 and quoted(row[0])]
    assert len(results) == 16
    for name, _, named in results:
        selected = set(map(str, vassproof.lemmas(name, *further.get(name, []))))
        assert set(named) <= selected, name
    name, label, _ = results[0]
    assert list(map(str, vassproof.lemmas(name))) == list(map(str, vassproof.lemmas(*quoted(label))))


def test_the_readme_s_lemma_is_proved_with_its_fix(tmp_path):
    source = next(body for _, name, body in BLOCK.findall(PAGES[0].read_text()) if name)
    (tmp_path / "fixed.vass").write_text(source.replace("  every run", "  requires y == 0\n  every run"))
    assert vassproof.verify(tmp_path / "fixed.vass").ok
