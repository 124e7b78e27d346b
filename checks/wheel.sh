# Sourced, after python.sh, by the checks of the Python package.

# Prints the path of a wheel of the working tree. It is built as on a machine with no Node and no
# compiler, and only once for the same sources, however many checks ask at the same time.
wheel() {
  local sources=(src python scripts migrations package.json package-lock.json pyproject.toml)
  local digest folder python
  digest=$(git ls-files -z --cached --others --exclude-standard "${sources[@]}" | xargs -0 cat | sha256sum)
  folder=$PWD/.cache/wheels/${digest:0:16}
  python=$(python3 -c 'import sys; print(sys.executable)')
  mkdir -p .cache/wheels
  (
    flock 9
    compgen -G "$folder/*.whl" > /dev/null && exit
    rm -rf .cache/wheels/*
    PATH=/nonexistent "$python" -m pip wheel --quiet --no-deps --wheel-dir "$folder" . >&2
  ) 9> .cache/wheels.lock || return
  echo "$folder"/*.whl
}

# with_wheel FOLDER PIP_ARGUMENTS: as `environment`, and installs the wheel there too.
with_wheel() {
  local built
  built=$(wheel) || return
  [ "$(cat "$1/wheel" 2> /dev/null)" = "$built" ] || rm -rf "$1"/lib/*/site-packages/duckdb_kmeans*
  environment "$@" "$built"
  echo "$built" > "$1/wheel"
}
