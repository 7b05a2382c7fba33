#!/usr/bin/env bash
# Usage: launch/install.sh [EXTRAS]
# Installs this checkout into .venv, with extras such as mpich,test. With nothing missing, it
# returns at once and needs no network. PYTHON chooses the interpreter of a new .venv.
set -euo pipefail
CDPATH='' cd -- "$(dirname -- "$0")/.."

extras=${1:-mpich}
IFS=, read -ra each <<<"$extras"
receipts=("${each[@]/#/.venv/installed-}")
wanted="$(cksum <pyproject.toml) $PWD"

# An extra's receipt holds what was asked for, and then each package that was there afterwards.
is_installed() {
    for receipt in "${receipts[@]}"; do
        [[ -f $receipt && -x .venv/bin/python && $(head -n 1 "$receipt") == "$wanted" ]] || return 1
        while read -r package; do
            [[ -d $package ]] || return 1
        done < <(tail -n +2 "$receipt")
    done
}

make_environment() {
    local candidates=(python3 python3.14 python3.13 python3.12 python3.11 python)
    [[ -z ${PYTHON:-} ]] || candidates=("$PYTHON")
    for python in "${candidates[@]}"; do
        if "$python" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" -m venv .venv
            return
        fi
    done
    echo "pmc needs Python 3.11 or later with its venv module (python3-venv on Debian)." >&2
    echo "Tried: ${candidates[*]}. To name another, set PYTHON." >&2
    return 1
}

is_installed && exit
echo "Installing pmc[$extras] into $PWD/.venv" >&2
.venv/bin/python -m pip --version >/dev/null 2>&1 || make_environment
.venv/bin/python -m pip install --quiet --editable ".[$extras]" >&2
printf '%s\n' "$wanted" .venv/lib/python*/site-packages/*.dist-info | tee "${receipts[@]}" >/dev/null
