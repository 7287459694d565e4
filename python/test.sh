#!/usr/bin/env bash
# Builds the wheel in the dev profile, installs it in a virtualenv, and checks and tests it. Arguments go to pytest.
# LCS_VENV names the virtualenv, and PYTHON the interpreter that makes it.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${LCS_VENV:-${CARGO_TARGET_DIR:-target}/venv}
if ! cmp -s python/requirements.txt "$venv/requirements.txt"; then
    "${PYTHON:-python3}" -m venv "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r python/requirements.txt
    cp python/requirements.txt "$venv/"
fi
venv=$(cd "$venv" && pwd)
export PATH="$venv/bin:$PATH" VIRTUAL_ENV="$venv"

ruff check --no-cache python
ruff format --no-cache --check python
mypy --cache-dir "$venv/mypy-cache"

rm -rf "$venv/wheels"
maturin build --profile dev --out "$venv/wheels"
python -m pip install --quiet --disable-pip-version-check --no-index --force-reinstall "$venv"/wheels/*.whl
pytest -q -p no:cacheprovider "$@"
