"""The report in each format. The page is driven in headless Chromium, and the appendix is compiled."""

import json
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from helpers import cli, invoke
from markdown_it import MarkdownIt
from playwright.sync_api import sync_playwright
from seeds import in_sweep

HOSTILE = (
    "<script>alert(1)</script><img src=x onerror=alert(1)> & ``` | [a](http://x) **b** "
    r"\input{nowhere} % $ # ~ ^ _ } ń 😀"
)
ESCAPED = HOSTILE.replace("\\", "\\\\")
MIXED = f"""counters x, y, é_1''
title "{ESCAPED}"; source "{ESCAPED}"; finding "{ESCAPED}"
program Pour {{ l: loop {{ x -> y; é_1'' += 2 }} }}
result "base </h3>" "{ESCAPED}"
lemma fine {{ "{ESCAPED}"; every run of Pour; ensures x <= old(x) / 1 and (x % 2 != 3 or not true) }}
lemma wrong {{ every run of Pour; ensures x == old(x) }}
result "middle" "Uses what is fine, in a result that is not"
lemma middle {{ use fine; ensures true }}
result "apart" "An erratum"
refute empties {{ requires x == 2; every run of Pour; ensures x == 0 or y == old(y) }}
lemma keeps {{ every run of Pour; ensures x + y == old(x + y) }}
result "other" as "{ESCAPED}" "The other verdicts"
lemma empty {{ requires false; ensures true }}
lemma undefined(n) {{ ensures 1 / n >= 0 }}
cited "Book" "{ESCAPED}"
"""
needs_chromium = pytest.mark.skipif(shutil.which("chromium") is None, reason="needs chromium")
needs_pdflatex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")


def written(folder, target, form):
    (folder / "mixed.vass").write_text(MIXED, encoding="utf-8")
    command = cli if target == "all" else invoke
    result = command("report", target, "--format", form, "-o", f"report.{form}", cwd=folder)
    assert result.returncode == (0 if target == "all" else 1), result.stderr
    return folder / f"report.{form}"


@pytest.fixture
def visit():
    """Opens a file. Afterwards there must have been no error, no dialog and no other request."""
    problems = []
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)

        def open_page(path, **options):
            page = browser.new_page(**options)
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", lambda error: problems.append(error))
            page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
            page.goto(path.as_uri())
            return page

        yield open_page
        browser.close()
    assert problems == []


def shown(page):
    return page.locator(".lemma:visible h4 a").all_inner_texts()


@pytest.mark.sweep
@needs_chromium
def test_the_library_s_page(tmp_path, visit):
    page = visit(written(tmp_path, "all", "html"), viewport={"width": 380, "height": 700})
    expected = json.loads(cli("verify", "all", "--json").stdout)["lemmas"]
    cards = page.evaluate(
        "[...document.querySelectorAll('.lemma')].map(c => [c.querySelector('h4 a').textContent, c.dataset.verdict])"
    )
    assert sorted(cards) == sorted([lemma["name"], lemma["verdict"]] for lemma in expected)
    assert "Schmitz" in page.inner_text("#summary")
    assert page.evaluate(
        "[...document.querySelectorAll('a')].every(a => document.querySelector(a.getAttribute('href')))"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert page.locator("math msup").count() > 0
    assert page.locator(".erratum").count() == 9
    assert page.inner_text("h1") == "New Lower Bounds for Reachability in Vector Addition Systems"
    assert "no growth" in page.inner_text("header")
    heights = page.evaluate(
        "Object.fromEntries([...document.querySelectorAll('#graph text')].map(t => [t.textContent, +t.getAttribute('y')]))"
    )
    steps = ["✓ Lemma 10", "✓ Lemma 12", "✓ Lemma 13", "✓ Claim 17", "✓ Claim 19 (repaired)", "○ Theorem 3"]
    assert max(heights[step] for step in steps) < heights["Beside the argument"]
    page.locator(".node", has_text="✓ Lemma 11").click()
    assert "P1_is_strong" in page.inner_text(":target")


@needs_chromium
def test_a_page_with_failures(tmp_path, visit):
    page = visit(written(tmp_path, "mixed.vass", "html"))
    assert shown(page)[:3] == ["wrong", "empty", "undefined"]
    assert page.inner_text("#verdict").startswith("Some checks fail.")
    statuses = [node.get_attribute("class").split()[1] for node in page.locator(".node").all()]
    assert statuses == ["failed", "blocked", "refuted", "failed", "cited"]
    assert page.text_content(".lemma.proved .description") == HOSTILE
    assert page.text_content("h1") == page.text_content(".caption-source") == HOSTILE
    assert "see what is not ok" in page.text_content(".caption-finding")
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    assert page.locator(".erratum .refuted polyline").count() == 3


@needs_chromium
def test_filter_keyboard_theme_and_print(tmp_path, visit):
    page = visit(written(tmp_path, "mixed.vass", "html"))
    page.select_option("#only", "refuted")
    assert shown(page) == ["wrong", "empties"]
    page.select_option("#only", "not ok")
    page.fill("#search", "UNDEFINED")
    assert (shown(page), page.inner_text("#shown")) == (["undefined"], "1 of 7 shown")
    page.locator(".node.refuted").focus()
    page.keyboard.press("Enter")
    assert len(shown(page)) == 7
    assert "An erratum" in page.inner_text(":target")
    colours = [page.evaluate("getComputedStyle(document.body).color")]
    page.click("#theme")
    colours.append(page.evaluate("getComputedStyle(document.body).color"))
    page.emulate_media(media="print")
    assert colours[1] != colours[0] == page.evaluate("getComputedStyle(document.body).color")
    assert not page.is_visible("#filter")


def test_markdown(tmp_path):
    text = written(tmp_path, "mixed.vass", "md").read_text(encoding="utf-8")
    tags, data = set(), []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), data.append
    parser.feed(MarkdownIt("commonmark").enable("table").render(text))
    assert not tags & {"script", "img", "a"}
    assert "table" in tags
    assert HOSTILE in [piece.replace("\u200b", "") for piece in data]
    assert text.index("### wrong: refuted") < text.index("## Lemmas")
    assert "vassproof report mixed.vass --format md -o report.md" in text


@needs_pdflatex
@pytest.mark.parametrize("target", [in_sweep("all"), "mixed.vass"])
def test_the_appendix_compiles(tmp_path, target):
    path = written(tmp_path, target, "tex")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", path.name]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stdout[-2000:]
    assert "Overfull \\hbox" not in result.stdout
    assert ("\\subsection{Not ok}" in path.read_text()) == (target != "all")


def test_a_report_has_the_lemmas_that_the_selected_ones_use_and_keeps_its_input(tmp_path):
    assert "P1_output" in cli("report", "P1_is_strong", "--format", "md").stdout
    (tmp_path / "a.vass").write_text("lemma l { ensures true }")
    assert invoke("report", "a.vass", "-o", "a.vass", cwd=tmp_path).returncode == 2
    assert (tmp_path / "a.vass").read_text() == "lemma l { ensures true }"
