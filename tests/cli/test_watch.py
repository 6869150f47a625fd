"""`verify --watch` checks again after each kind of save."""

import json
import queue
import signal
import subprocess
import sys
import threading

import pytest
from helpers import cli

TRUE, FALSE = "lemma l { ensures 1 < 2 }\n", "lemma l { ensures 2 < 1 }\n"


@pytest.fixture
def watch(tmp_path):
    """Starts the command, and gives a function that returns its output up to a line with some text."""
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "vassproof", "verify", "--watch", *arguments]
        process = subprocess.Popen(
            command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        processes.append(process)
        lines = queue.Queue()
        threading.Thread(target=lambda: [*map(lines.put, process.stdout)], daemon=True).start()

        def until(text="Watching"):
            seen = ""
            while text not in seen:
                seen += lines.get(timeout=120)
            return seen

        return until

    yield start
    for process in processes:
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


def test_saving_in_place_and_by_renaming(watch, tmp_path):
    (tmp_path / "a.vass").write_text(TRUE)
    until = watch("a.vass")
    assert until().endswith("ok   1 lemma proved.\nWatching 1 file. Ctrl-C stops.\n")
    (tmp_path / "a.vass").write_text(FALSE)
    again = until()
    assert ("a.vass changed" in again, "FAIL refuted" in again) == (True, True)
    (tmp_path / "new").write_text(TRUE)
    (tmp_path / "new").replace(tmp_path / "a.vass")
    assert "ok   1 lemma proved." in until()


def test_it_outlasts_errors_and_follows_imports(watch, tmp_path):
    (tmp_path / "a.vass").write_text('import "b.vass"\nlemma top { use l; ensures true }')
    until = watch("a.vass")
    assert "a.vass:1:1: error: cannot read b.vass" in until()
    for text, shown in [
        ("lemma {", "b.vass:1:7: error"),
        ("lemma l { ensures 9^(9^(9^9)) > 0 }", "out of reach"),
        (FALSE, "It uses `l`, which is refuted"),
        (TRUE, "ok   1 lemma proved."),
    ]:
        (tmp_path / "b.vass").write_text(text)
        assert shown in until()


def test_files_that_come_and_go_in_a_folder(watch, tmp_path):
    until = watch(".")
    assert "nothing is selected" in until()
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "a.vass").write_text(TRUE)
    assert "ok   1 lemma proved." in until()
    (tmp_path / "inner" / "a.vass").unlink()
    assert "nothing is selected" in until()


def test_a_save_stops_the_check_of_the_old_text(watch, tmp_path):
    slow = "".join(
        f"lemma hard{k}(n, m) {{ requires 2^n == 3^m + {k}; ensures n < 99 }}\n" for k in range(500)
    )
    (tmp_path / "a.vass").write_text(TRUE + slow)
    until = watch("a.vass")
    until("proved")
    (tmp_path / "a.vass").write_text(FALSE)
    again = until()
    assert ("hard499" in again, "FAIL 1 of 1 not ok" in again) == (False, True)


def test_json_is_one_object_and_so_cannot_be_watched():
    result = cli("verify", "example", "--watch", "--json")
    assert (result.returncode, json.loads(result.stdout)["ok"]) == (2, False)
