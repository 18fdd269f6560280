# Sourced by the other scripts: sets up QGIS, a private profile and the solver, and says nothing on standard output.
set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
STATE=${MINECUT_STATE:-${XDG_CACHE_HOME:-$HOME/.cache}/minecut}
source "$ROOT/scripts/system.sh"

checksum() { cksum | cut -d' ' -f1; }

# What is installed lies in a folder named after its requirements, so checkouts that differ in them can share STATE.
pins() { grep -v '^#' "$1" | checksum; }
SOLVER_PINS=$(pins "$ROOT/minecut_qgis/requirements.txt")
RASTER_PINS=$(pins "$ROOT/minecut_qgis/requirements-rasters.txt")
RASTERS=$STATE/rasters-$RASTER_PINS
TOOLS=$STATE/tools-$(pins "$ROOT/scripts/requirements.txt")
RIVALS=$TOOLS/rivals # apart, as pip would replace the tools' commands with theirs

export MINECUT_HOME=${MINECUT_HOME:-$STATE/solver-$SOLVER_PINS}
export MINECUT_WHEELS=$STATE/wheels-$SOLVER_PINS
export MINECUT_DATA=${MINECUT_DATA:-$ROOT/../shared/data}
export QGIS_CUSTOM_CONFIG_PATH=$STATE/profiles/$(printf %s "$ROOT" | checksum)
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$STATE/run}
PLUGINS=$QGIS_CUSTOM_CONFIG_PATH/profiles/default/python/plugins

# once STAMP COMMAND...: runs the command unless it has succeeded for this QGIS. Others who need it wait for it.
once() {
    local stamp=$1 owner="$QGIS_PROCESS $PYTHON $PYTHON_VERSION"
    shift
    is_done() { [[ -f $stamp && $(<"$stamp") == "$owner" ]]; }
    is_done && return
    mkdir -p "${stamp%/*}"
    (
        wait_for_lock
        is_done && exit
        "$@"
        echo "$owner" >"$stamp"
    ) 9>"$stamp.lock" >&2 </dev/null
}

enable_plugin() {
    mkdir -p "$PLUGINS"
    ln -sfn "$ROOT" "$PLUGINS/minecut"
    "$QGIS_PROCESS" plugins enable minecut >/dev/null 2>&1 ||
        "$QGIS_PROCESS" plugins 2>&1 | grep '\* minecut' >/dev/null
}

install_solver() {
    echo "Installing the solver's packages into $MINECUT_HOME"
    env -u MINECUT_PYTHON "$QGIS_PROCESS" run minecut:installsolver
}

# install_packages FOLDER PYTHON PIP_ARGUMENT...
install_packages() {
    echo "Installing Python packages into $1"
    "$2" -m pip install --quiet --no-warn-conflicts --upgrade --target "$1" "${@:3}"
}

download_wheels() {
    echo "Downloading the solver's wheels into $MINECUT_WHEELS, for the tests of offline installs"
    "$PYTHON" -m pip download --quiet --only-binary=:all: --dest "$MINECUT_WHEELS" \
        -r "$ROOT/minecut_qgis/requirements.txt" -r "$ROOT/minecut_qgis/requirements-rasters.txt" 'setuptools>=77'
}

set_up() {
    mkdir -p "$STATE"
    mkdir -p -m 700 "$XDG_RUNTIME_DIR"
    use_qgis
    once "$QGIS_CUSTOM_CONFIG_PATH/plugin-enabled" enable_plugin
    once "$MINECUT_HOME/installed-$SOLVER_PINS" install_solver
}

set_up_tools() {
    set_up
    once "$TOOLS/installed" install_packages "$TOOLS" "$PYTHON" -r "$ROOT/scripts/requirements.txt"
    once "$RASTERS/installed" install_packages "$RASTERS" "$PYTHON" -r "$ROOT/minecut_qgis/requirements-rasters.txt"
    # Kriging is tested and timed against it. It takes the solver's NumPy and SciPy.
    once "$TOOLS/pykrige-installed" install_packages "$TOOLS" "$PYTHON" --no-deps 'pykrige>=1.7,<2'
}

set_up_window() {
    set_up_tools
    need xvfb-run xvfb xauth fonts-dejavu-core fonts-open-sans  # newer QGIS would try to download Open Sans
}

set_up_tests() {
    set_up_window
    need git git
    once "$MINECUT_WHEELS/downloaded-$RASTER_PINS" download_wheels
}

solver_packages() {
    local folder=$MINECUT_HOME/py$PYTHON_VERSION
    echo "$folder/$(<"$folder/current")"
}
