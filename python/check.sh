#!/bin/sh
# Lints, type-checks and tests the Python package, with the Python of $PYTHON (default python3).
set -eu
cd "$(dirname "$0")"
for tool in flake8 mypy pytest; do "${PYTHON:-python3}" -m "$tool"; done
