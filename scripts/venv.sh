#!/bin/sh
# Make .venv ready, for the Makefile: sh scripts/venv.sh PYTHON PINS STAMP
# A finished .venv is kept and updated. Any other is made afresh.
set -eu
asked=$1 pins=$2 stamp=$3
python=${asked:-python3}
finished=.venv/.installed
advice='Name another, as in: make book PYTHON=python3.12'

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

interpreter() {
    "$1" -c 'import os, sys; print(os.path.realpath(sys.executable))'
}

check_version() {
    version=$("$python" -c 'import sys; print("%d.%d.%d" % sys.version_info[:3])') ||
        fail "The book needs Python 3.11 to 3.13, and $python does not run." "$advice"
    case $version in
        3.1[123].*) ;;
        2.* | 3.?.* | 3.10.*)
            fail "The book needs Python 3.11 to 3.13, and $python is $version." "$advice" ;;
        *) echo "The book is tested on Python 3.11 to 3.13; trying $version." >&2 ;;
    esac
}

usable() {
    # pip stops working when the folder is moved, or its Python is removed or replaced.
    [ -f $finished ] && .venv/bin/pip --version >/dev/null 2>&1 || return 1
    [ -z "$asked" ] || [ "$(interpreter "$asked")" = "$(interpreter .venv/bin/python)" ]
}

create() {
    "$python" -c 'import ensurepip, venv' 2>/dev/null ||
        fail "$python cannot make a virtual environment." \
            "On Debian or Ubuntu, run: sudo apt install python3-venv"
    base=$(interpreter "$python") # $python itself may be inside .venv
    echo "Making .venv with Python $version. This takes a few minutes."
    rm -rf .venv
    "$base" -m venv .venv
}

install() {
    .venv/bin/python -m pip install --quiet --disable-pip-version-check "$@" ||
        fail "The installation failed. Mend what pip reports above, and run make again."
}

[ -z "$asked" ] || check_version
if ! usable; then
    [ -n "$asked" ] || check_version
    create
elif [ -f "$stamp" ] && [ -z "$(find "$pins" pyproject.toml -newer "$stamp")" ]; then
    exit 0
fi
install --no-compile -r "$pins"
install --no-deps -e .
touch "$stamp"
