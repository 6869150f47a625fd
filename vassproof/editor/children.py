"""Work in a forked child, which sees all that the server has read, and is killed once nobody waits for it."""

from __future__ import annotations

import asyncio
import gc
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing.connection import Connection
from typing import TypeVar

from vassproof.checking.workers import when_the_parent_ends
from vassproof.editor.remarks import as_error
from vassproof.language.source import InputError

_Item = TypeVar("_Item")


async def in_a_child(work: Callable[[], Iterable[_Item]], receive: Callable[[_Item], object]) -> None:
    """Hands over each item as it comes. Raises InputError if the child fails or dies."""
    loop, is_readable = asyncio.get_running_loop(), asyncio.Event()
    reader, writer = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_run, args=(work, writer))
    with reader:
        with writer:
            child.start()
        loop.add_reader(reader.fileno(), is_readable.set)
        try:
            while True:
                await is_readable.wait()
                is_readable.clear()
                if reader.poll():
                    items: list[_Item] = _received(reader)
                    if not items:
                        return
                    receive(items[0])
        finally:
            loop.remove_reader(reader.fileno())
            child.kill()
            child.join()
            child.close()


def _received(reader: Connection) -> list[_Item]:
    """One item, or none at the end."""
    try:
        message: list[_Item] | str = reader.recv()
    except (EOFError, OSError):
        raise InputError("the process that checks this file has died; an edit starts another") from None
    if isinstance(message, str):
        raise InputError(message)
    return message


def _run(work: Callable[[], Iterable[object]], writer: Connection) -> None:
    gc.freeze()  # or a collection would look through all that the server holds, and so copy it
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    when_the_parent_ends(partial(os._exit, 1))
    try:
        for item in work():
            writer.send([item])
        writer.send([])
    except Exception as failure:
        writer.send(as_error(failure).message)
