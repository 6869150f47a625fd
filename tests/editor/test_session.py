"""What the editor is told between an edit and the end of its check."""

import asyncio
import signal

import pytest

from vassproof.editor import session as sessions

pytestmark = pytest.mark.asyncio

BASE = "lemma a(n) { ensures n >= 0 }\nlemma b(n) { ensures n + 1 > 0 }\n"
MAIN = 'import "base.vass"\nlemma on_a { use a(1); ensures true }\nlemma on_b { use b(1); ensures true }\n'


class Screen:
    """`shown` has each message as the name of the file and the marked words."""

    def __init__(self, folder):
        self.folder, self.shown, self.finished = folder, [], asyncio.Queue()
        self.session = sessions.Session(self.show, self.finished.put_nowait)

    def show(self, document):
        marked = {document.text[one.start : one.end] for one in document.remarks if one.is_mark}
        self.shown.append((document.uri, marked))

    def type(self, name, text):
        self.shown.clear()
        self.session.edit(name, self.folder / f"{name}.vass", text, 1)

    async def edit(self, name, text, checks=1):
        self.type(name, text)
        for _ in range(checks):
            await self.finished.get()

    def of(self, name):
        return [marked for uri, marked in self.shown if uri == name]


@pytest.fixture
def screen(tmp_path, monkeypatch):
    monkeypatch.setattr(sessions, "_SECONDS_TO_HOLD", 600)
    return Screen(tmp_path)


async def test_marks_that_an_edit_cannot_affect_stay(screen):
    await screen.edit("base", BASE)
    await screen.edit("main", MAIN)
    await screen.edit("base", "# Moved down.\n" + BASE.replace("n >= 0", "n > 0"), checks=2)
    assert {frozenset(one) for one in screen.of("base")} == {frozenset({"b"})}
    assert {frozenset(one) for one in screen.of("main")} == {frozenset({"on_b"})}
    await screen.edit("base", BASE + "def Wrong = 1 + true", checks=2)
    assert (screen.of("base")[0], screen.of("main")[0]) == (set(), set())


async def test_an_importer_does_not_wait_for_the_proofs_of_its_import(screen, monkeypatch):
    await screen.edit("base", BASE)
    await screen.edit("main", MAIN)
    monkeypatch.setattr(sessions.Check, "_settle", lambda *_: signal.pause())
    screen.type("base", BASE.replace("n >= 0", "n > 0"))
    while len(screen.shown) < 2:
        await asyncio.sleep(0.01)
    assert dict(screen.shown) == {"base": {"b"}, "main": {"on_b"}}


async def test_old_marks_go_when_time_is_up_though_the_typing_goes_on(screen, monkeypatch):
    await screen.edit("base", BASE)
    monkeypatch.setattr(sessions, "_SECONDS_TO_HOLD", 0.05)
    monkeypatch.setattr(sessions, "_SECONDS_OF_QUIET", 600)
    screen.shown.clear()
    while not screen.shown:
        screen.type("base", "")
        await asyncio.sleep(0.001)
    assert screen.shown == [("base", set())]


async def test_old_marks_go_before_a_long_parse(screen, monkeypatch):
    await screen.edit("base", BASE)
    monkeypatch.setattr(sessions, "_SECONDS_TO_PARSE_A_CHARACTER", 600)
    await screen.edit("base", BASE + "\n")
    assert screen.of("base") == [set(), {"a", "b"}]


async def test_a_save_or_a_close_that_changes_no_text_disturbs_nothing(screen, tmp_path):
    await screen.edit("base", BASE)
    await screen.edit("main", MAIN)
    (tmp_path / "base.vass").write_text(BASE)
    screen.session.close("base")
    await screen.edit("other", "")
    assert screen.session.documents["main"].remarks
    assert (screen.of("main"), screen.finished.empty()) == ([], True)


async def test_a_deleted_folder_does_not_stop_the_checks(screen, tmp_path, monkeypatch):
    (folder := tmp_path / "gone").mkdir()
    monkeypatch.chdir(folder)
    screen.session.edit("untitled", folder.relative_to(tmp_path), BASE, 1)
    await screen.finished.get()
    folder.rmdir()
    await screen.edit("base", BASE)
    assert screen.of("base")[-1] == {"a", "b"}
