# Sourced by the checks that need Python.

# Caching bytecode on first use is quicker than compiling every module at install.
unset PYTHONDONTWRITEBYTECODE

# environment FOLDER PIP_ARGUMENTS: makes a virtual environment if need be, and installs into it.
environment() {
  [ -x "$1/bin/python" ] || python3 -m venv --without-pip "$1"
  python3 -m pip --python "$1/bin/python" install --quiet --no-compile "${@:2}" >&2
}
