#!/usr/bin/env bash
# Installs cbfnet into a fresh virtual environment, and uses it outside the checkout, with NumPy 2 and then 1.
# It needs PyPI. Usage: pip.sh WHEEL|folder|git [PYTHON]. `git` takes the last commit.
set -euo pipefail
root=$(dirname "$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")")
case $1 in
  folder) source=$root ;;
  git) source=git+file://$root ;;
  *) source=$(readlink -f "$1") ;;
esac
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
unset PYTHONPATH CBFNET_AGENT
"${2:-/usr/bin/python3}" -m venv venv
export PATH=$folder/venv/bin:/usr/bin:/bin PYTHONDONTWRITEBYTECODE=1
pip install --quiet "$source" pytest

cbfnet run crossing --quiet
cbfnet experiment loss --runs 1 --quiet
cbfnet-agent --version
if [[ $source == *.whl ]]; then
  # Only what every Linux has may come from outside the wheel.
  ldd venv/lib/*/site-packages/cbfnet/{bin/*,*.so} >libraries
  grep -q 'libzmq.*cbfnet\.libs' libraries
  if grep '=>' libraries | grep -vE 'cbfnet\.libs|lib(c|m|z|pthread|resolv|gcc_s|stdc\+\+)\.so'; then exit 1; fi
fi
for numpy in 2 1; do
  pip install --quiet --only-binary numpy "numpy==$numpy.*"
  python -c 'import numpy; print("NumPy", numpy.__version__)'
  python -m pytest -q -p no:cacheprovider "$root/tests/python"
  python "$root/tests/release/package_test.py"
done
