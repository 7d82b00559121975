# shellcheck shell=bash
# What the scripts share: where things are, and how they are built.

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
build=$(realpath --canonicalize-missing "${GPUCAP_TEST_BUILD:-$root/build}")

# The one that sees Debian's python3-* packages, whatever comes first in PATH.
# shellcheck disable=SC2034
python=/usr/bin/python3

# configure FOLDER [CMAKE_OPTION...]. A folder that is in use keeps its generator.
configure() {
    local folder=$1 generator=()
    shift
    if [[ ! -e $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then
        generator=(-G Ninja)
    fi
    cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >/dev/null
}

# compile FOLDER [TARGET...]
compile() {
    local folder=$1
    shift
    cmake --build "$folder" --parallel "$(nproc)" ${1:+--target} "$@"
}

build_with_tests() {
    configure "$build" -DGPUCAP_TESTS=ON
    compile "$build"
}

# The dashboard's linters and its browser driver. npm records an installation in the dot-file.
install_node_modules() {
    if [[ ! $root/web/node_modules/.package-lock.json -nt $root/web/package-lock.json ]]; then
        (cd "$root/web" && npm ci --no-audit --no-fund)
    fi
}
