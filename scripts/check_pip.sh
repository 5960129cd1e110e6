#!/usr/bin/env bash
# Installs irg_planner with pip alone into a new environment, and uses it outside the checkout.
#
#     scripts/check_pip.sh wheel|git|oldest [PYTHON]
#
# wheel and git take the last commit. oldest holds every dependency at its lowest stated version,
# which needs Python 3.10 or 3.11, and then runs the package's tests too.
set -euo pipefail
route=${1:?wheel, git or oldest}
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
"${2:-python3}" -m venv venv
export PATH=$work/venv/bin:$PATH IRG_CACHE_DIR=$work/cache PIP_DISABLE_PIP_VERSION_CHECK=1
git clone --quiet "$repository" checkout

case $route in
git) pip install --quiet "git+file://$work/checkout#subdirectory=src/irg_planner" ;;
wheel)
  pip wheel --quiet --no-deps checkout/src/irg_planner
  pip install --quiet irg_planner-*.whl
  ;;
oldest)
  sed 's/>=/==/; s/,<.*//' checkout/requirements/run.txt >oldest.txt
  pip install --quiet -c oldest.txt 'checkout/src/irg_planner[test]'
  ;;
*) echo "error: the route must be wheel, git or oldest" >&2 && exit 2 ;;
esac
pip install --quiet coverage==7.4.4 # Ubuntu 24.04's, beside which numba alone does not import
chmod -R a-w venv
touch installed

irg example >carts.yaml
irg plan carts.yaml -o tour.json --time-limit 1 --plot tour.png
irg check carts.yaml tour.json
irg plot carts.yaml tour.json
irg import checkout/src/irg_planner/test/stored/bag -o recorded.json
irg evaluate checkout/src/irg_planner/test/stored/bag --check --html run.html | tail -n 1
python - <<'PYTHON'
import importlib.resources, importlib.util
assert importlib.util.find_spec("rclpy") is None, "ROS is in this environment"
package = importlib.resources.files("irg_planner")
assert (package / "py.typed").is_file() and (package / "io/msg/Tour.msg").is_file()
PYTHON
# Root ignores permissions, so look for what it wrote.
[[ -z $(find venv -newer installed -type f -not -name '*.pyc') ]]

[[ $route != oldest ]] || (cd checkout && python -m pytest -q src/irg_planner ${PYTEST_ARGS:-})
echo "the $route route works on $(python --version)"
