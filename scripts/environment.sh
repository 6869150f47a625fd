# Sourced by the scripts beside it, with $root set. Defines $python and `prepare`.
venv="$root/.venv"
python="$venv/bin/python"
trap 'exit 130' INT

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
  if [ -e "$venv/unfinished" ]; then
    # pip takes a package that it was stopped in the middle of for installed.
    rm -rf "$venv"/*.done "${venv:?}/bin" "${venv:?}/lib" || return
  fi
  touch "$venv/unfinished" || return
  if ! "$python" -m pip --version >/dev/null 2>&1; then
    base=$(find_python) && rm -f "$venv"/bin/python* && "$base" -m venv "$venv" || return
  fi
  "$python" -m pip install --quiet --disable-pip-version-check -r "$root/scripts/$1" || return
  echo "$root" >"$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/vassproof.pth" || return
  recipe requirements.txt >"$venv/requirements.txt.done"
  recipe "$1" >"$venv/$1.done"
}

# The output of the tools is shown only if they fail, since they answer Ctrl-C with tracebacks.
set_up() (
  trap 'exit 130' INT
  # Two first uses at once must not install over each other.
  mkdir -p "$venv" && exec 9>"$venv/lock" || exit
  if command -v flock >/dev/null; then flock 9; fi
  is_ready "$1" && exit
  echo "Setting up $venv (first use only)"
  status=0
  install "$1" >"$venv/set-up.log" 2>&1 || status=$?
  [ "$status" = 0 ] || cat "$venv/set-up.log"
  [ "$status" -gt 128 ] || rm -f "$venv/unfinished"
  exit "$status"
)

# prepare FILE: make sure that .venv has the packages that FILE pins. Prints nothing on stdout.
prepare() {
  is_ready "$1" || set_up "$1" >&2 </dev/null || {
    echo "error: could not set up $venv" >&2
    exit 3
  }
}
