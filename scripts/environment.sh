# Sourced by the other scripts: sets up QGIS, a private profile and the solver, and says nothing on standard output.
set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
STATE=${MINECUT_STATE:-${XDG_CACHE_HOME:-$HOME/.cache}/minecut}
PYTHON=/usr/bin/python3  # the one that PyQGIS belongs to
TOOLS=$STATE/tools

export MINECUT_HOME=${MINECUT_HOME:-$STATE/solver}
export MINECUT_WHEELS=$STATE/wheels
export MINECUT_DATA=${MINECUT_DATA:-$ROOT/../shared/data}
export QGIS_CUSTOM_CONFIG_PATH=$STATE/profiles/$(printf %s "$ROOT" | cksum | cut -d' ' -f1)
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$STATE/run}
PLUGINS=$QGIS_CUSTOM_CONFIG_PATH/profiles/default/python/plugins

install_from_apt() {
    local missing=() package sudo=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing with apt: ${missing[*]}"
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Debian's wrapper passes an option that its own binary rejects.
qgis_process_binary() { command -v qgis_process.bin || command -v qgis_process; }

# once STAMP FILE COMMAND...: runs the command unless it has succeeded since the file last changed.
once() {
    local stamp=$1 file=$2
    shift 2
    cmp -s "$file" "$stamp" || { "$@" && cp "$file" "$stamp"; }
}

enable_plugin() {
    mkdir -p "$PLUGINS"
    ln -sfn "$ROOT" "$PLUGINS/minecut"
    "$(qgis_process_binary)" plugins enable minecut >/dev/null 2>&1 ||
        "$(qgis_process_binary)" plugins 2>&1 | grep '\* minecut' >/dev/null
}

install_solver() {
    echo "Installing the solver's packages into $MINECUT_HOME"
    env -u MINECUT_PYTHON "$(qgis_process_binary)" run minecut:installsolver
}

install_tools() {
    echo "Installing the development tools into $TOOLS"
    rm -rf "$TOOLS"
    "$PYTHON" -m pip install --quiet --no-warn-conflicts --target "$TOOLS" -r "$ROOT/scripts/requirements.txt"
}

set_up() {
    mkdir -p "$STATE" "$QGIS_CUSTOM_CONFIG_PATH" "$MINECUT_HOME"
    mkdir -p -m 700 "$XDG_RUNTIME_DIR"
    (
        flock 9
        install_from_apt qgis qgis-providers python3-qgis python3-gdal python3-pip
        once "$QGIS_CUSTOM_CONFIG_PATH/enabled" "$ROOT/metadata.txt" enable_plugin
        once "$MINECUT_HOME/installed" "$ROOT/minecut_qgis/requirements.txt" install_solver
    ) 9>"$STATE/lock" >&2 </dev/null
}

set_up_tools() {
    set_up
    once "$STATE/tools-installed" "$ROOT/scripts/requirements.txt" install_tools >&2
}

download_wheels() {
    echo "Downloading the solver's wheels into $MINECUT_WHEELS, for the tests of offline installs"
    rm -rf "$MINECUT_WHEELS"
    "$PYTHON" -m pip download --quiet --only-binary=:all: --dest "$MINECUT_WHEELS" \
        -r "$ROOT/minecut_qgis/requirements.txt" 'setuptools>=77'
}

set_up_tests() {
    set_up_tools
    install_from_apt git >&2
    once "$STATE/wheels-downloaded" "$ROOT/minecut_qgis/requirements.txt" download_wheels >&2
}

solver_packages() {
    local folder=$MINECUT_HOME/py$("$PYTHON" -c 'import sys; print(*sys.version_info[:2], sep=".")')
    echo "$folder/$(cat "$folder/current")"
}
