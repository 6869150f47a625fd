"""No lemma below a folder is passed over in silence."""

import errno
import os

import pytest
from typer.testing import CliRunner

import vassproof
from vassproof.cli.main import app


@pytest.fixture
def proofs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, text in [("proofs", "lemma good { ensures true }"), ("other", "lemma bad { ensures false }")]:
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.vass").write_text(text)
    return tmp_path / "proofs"


def test_links_are_followed_and_each_file_is_checked_once(proofs):
    links = {
        "one": "../other",
        "two": "../other",
        "self": ".",
        "up": "..",
        "b.vass": "a.vass",
        "loop": "loop",
    }
    for name, target in links.items():
        (proofs / name).symlink_to(target)
    found = [(result.name, result.verdict) for result in vassproof.verify(proofs).lemmas]
    assert found == [("good", "proved"), ("bad", "refuted")]


def test_a_file_is_named_by_its_way_without_links(proofs):
    (proofs / "z").mkdir()
    (proofs.parent / "other").rename(proofs / "z" / "real")
    (proofs / "link").symlink_to("z/real")
    assert "proofs/z/real/a.vass" in CliRunner().invoke(app, ["verify", "proofs"]).output


@pytest.mark.parametrize("command", ["verify", "gate", "report", "mutate"])
@pytest.mark.parametrize("target", ["gone", "b.vass"])
def test_a_link_to_no_file_is_named(proofs, command, target):
    (proofs / "b.vass").symlink_to(target)
    result = CliRunner().invoke(app, [command, "proofs"])
    assert (result.exit_code, "error: cannot read proofs/b.vass" in result.output) == (2, True)


@pytest.mark.parametrize("call", ["listdir", "stat"])
def test_a_folder_that_cannot_be_read_is_named(proofs, monkeypatch, call):
    (proofs / "shut").mkdir()
    allowed = getattr(os, call)

    def denying(path, **options):
        if str(path).endswith("shut"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return allowed(path, **options)

    monkeypatch.setattr(os, call, denying)
    with pytest.raises(vassproof.InputError, match="cannot read proofs/shut: Permission denied"):
        vassproof.verify("proofs")
