"""Stale work is killed, and neither a dead child nor a bad message stops the server."""

import asyncio
import os
import signal
import subprocess

import psutil
import pytest
from editing import SERVER
from lsprotocol import types

from vassproof.editor.children import in_a_child
from vassproof.editor.positions import Positions
from vassproof.editor.session import Session
from vassproof.language.source import InputError


def endless(*_):
    yield os.getpid()
    signal.pause()


@pytest.mark.asyncio
async def test_an_edit_kills_the_check_that_it_makes_stale(monkeypatch, tmp_path):
    started = asyncio.Queue()
    monkeypatch.setattr("vassproof.editor.session.Check.run", endless)
    monkeypatch.setattr(Session, "_receive", lambda self, document, child: started.put_nowait(child))
    session = Session(lambda document: None, lambda document: None)
    session.edit("a", tmp_path / "a.vass", "counters x", 1)
    first = await started.get()
    session.edit("a", tmp_path / "a.vass", "counters y", 2)
    second = await started.get()
    assert (psutil.pid_exists(first), psutil.pid_exists(second)) == (False, True)
    session.close("a")
    while psutil.pid_exists(second):
        await asyncio.sleep(0.01)


@pytest.mark.asyncio
async def test_a_child_that_dies_or_fails_is_an_error():
    with pytest.raises(InputError, match="has died"):
        await in_a_child(endless, lambda child: os.kill(child, signal.SIGKILL))
    with pytest.raises(InputError, match="internal fault: ZeroDivisionError"):
        await in_a_child(lambda: [1 // 0], print)


def test_the_server_survives_a_bad_message_and_ends_with_its_input():
    request = b'{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"processId": null, "capabilities": {}}}'
    sent = b"".join(b"Content-Length: %d\r\n\r\n%s" % (len(body), body) for body in (b"{no", request))
    done = subprocess.run(SERVER, input=sent, capture_output=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"hoverProvider" in done.stdout


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 6), ("utf-16", 3), ("utf-32", 2)])
def test_each_encoding_of_positions(encoding, column):
    positions = Positions("a\né😀x\n", types.PositionEncodingKind(encoding))
    assert positions.position(4) == types.Position(1, column)
    assert [positions.offset(types.Position(1, at)) for at in (column, 99)] == [4, 5]
