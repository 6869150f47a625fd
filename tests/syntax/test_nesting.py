"""Deep nesting is refused without reading on, and what is within the limit is read."""

import pytest

import vassproof

# What comes first, what opens a level, the innermost part, and what closes a level.
FORMS = {
    "parentheses": ("def A = ", "(", "1", ")"),
    "calls": ("def A = ", "max(0, 1, ", "1", ")"),
    "not": ("def A = ", "not ", "true", ""),
    "minus": ("def A = ", "- ", "1", ""),
    "else": ("def A = ", "if true then 1 else ", "1", ""),
    "then": ("def A = ", "if true then ", "1", " else 1"),
    "implications": ("def A = ", "true ==> ", "true", ""),
    "equivalences": ("def A = ", "true <==> ", "true", ""),
    "products": ("def A = ", "1 * ", "1", ""),
    "powers": ("def A = ", "1 ^ ", "1", ""),
    "loops": ("program P ", "{ ; skip; skip; loop ", "{ skip }", " }"),
    "choices": ("program P ", "{ ; skip; choice { skip } or { skip } or ", "{ skip }", " }"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_rest_of_the_file_is_not_read(tmp_path, form):
    first, opening, _, _ = FORMS[form]
    (tmp_path / "a.vass").write_text(f"{first}{opening * 100_000} @")
    with pytest.raises(vassproof.InputError, match=r"a\.vass:1:\d+: error: this is nested more than 200"):
        vassproof.lemmas(tmp_path / "a.vass")


@pytest.mark.parametrize("form", FORMS)
def test_nesting_up_to_the_limit_is_read(tmp_path, monkeypatch, form):
    monkeypatch.setattr("vassproof.syntax.parser._TOKENS_BETWEEN_LOOKS", 1)
    first, opening, inner, closing = FORMS[form]
    levels = 98 if first.startswith("program") else 198
    text = f"{first}{opening * levels}{inner}{closing * levels}\nlemma l {{ ensures true }}"
    (tmp_path / "a.vass").write_text(text)
    assert len(vassproof.lemmas(tmp_path / "a.vass")) == 1
