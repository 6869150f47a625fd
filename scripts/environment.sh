# Sourced by the scripts beside it, with $root set. Defines $python and `prepare`.
venv="$root/.venv"
python="$venv/bin/python"

# What .venv was made from. It is made again when this changes.
recipe() {
  echo "$root"
  cat "$root/scripts/requirements.txt" "$root/scripts/$1"
}

is_ready() {
  [ -x "$python" ] && [ -f "$venv/$1.done" ] && [ "$(recipe "$1")" = "$(cat "$venv/$1.done")" ]
}

find_python() {
  for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
    if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  echo "error: vassproof needs Python 3.11 or later; set PYTHON to one" >&2
  return 1
}

install() {
  # Two first uses at once must not install over each other.
  mkdir -p "$venv" && exec 9>"$venv/lock" || return
  if command -v flock >/dev/null; then flock 9; fi
  is_ready "$1" && return
  echo "Setting up $venv (first use only)" >&2
  if ! "$python" -m pip --version >/dev/null 2>&1; then
    base=$(find_python) && rm -f "$venv"/bin/python* && "$base" -m venv "$venv" || return
  fi
  "$python" -m pip install --quiet --disable-pip-version-check -r "$root/scripts/$1" || return
  echo "$root" >"$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/vassproof.pth" || return
  recipe requirements.txt >"$venv/requirements.txt.done"
  recipe "$1" >"$venv/$1.done"
}

# prepare FILE: make sure that .venv has the packages that FILE pins. Prints nothing on stdout.
prepare() {
  is_ready "$1" || (install "$1" >&2 </dev/null) || {
    echo "error: could not set up $venv" >&2
    exit 3
  }
}
