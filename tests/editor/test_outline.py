"""The outline, which needs no parser, agrees with the parser where that has an answer."""

from helpers import ROOT

from vassproof.editor.outline import outline
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_file
from vassproof.syntax.reading import read_source


def test_the_outline_has_the_declarations_that_the_parser_finds(roomy):
    paths = [*(ROOT / "obligations").glob("*.vass"), *(ROOT / "tests" / "kernel" / "rules").glob("*.vass")]
    assert paths
    for source in map(read_source, paths):
        parsed = [
            one.name
            for one in parse_file(source)
            if not isinstance(one, tree.Import | tree.Caption | tree.Heading)
        ]
        outlined = [one.word.text for section in outline(source.text) for one in section.declared()]
        assert outlined == parsed, source.name


def test_a_caption_is_a_declaration_only_before_a_string():
    sections = outline('def A =\nsource + title\nsource "A journal"\n')
    assert [(one.keyword, len(one.words)) for one in sections] == [("def", 6), ("source", 2)]
