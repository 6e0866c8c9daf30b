# shellcheck shell=bash
# Shared by the scripts here: finds or installs what is needed, and builds the extension.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root" || exit 1
# Debian's own Python is the one that sees Debian's modules.
export PYTHON=/usr/bin/python3

fail() {
    echo "$*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

update_package_lists() {
    [ -n "${lists_updated:-}" ] || as_root apt-get update -qq
    lists_updated=yes
}

need_packages() {
    local package missing=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Missing packages, which will now be installed: ${missing[*]}"
    update_package_lists
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Sets PG_MAJOR to the newest server installed, or else the distribution's, and installs the toolchain.
need_postgres() {
    command -v apt-get >/dev/null || fail "These scripts need Debian or Ubuntu. Elsewhere, run: make && make install"
    local server
    if [ -z "${PG_MAJOR:-}" ]; then
        for server in /usr/lib/postgresql/[1-9][0-9]/bin/initdb; do
            [ ! -x "$server" ] || PG_MAJOR=$(cut -d/ -f5 <<<"$server")
        done
    fi
    if [ -z "${PG_MAJOR:-}" ]; then
        update_package_lists
        PG_MAJOR=$(apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p' | head -n 1)
    fi
    [ "${PG_MAJOR:-0}" -ge 15 ] || fail "tch needs PostgreSQL 15 or later, and this system offers ${PG_MAJOR:-none}."
    need_packages g++ make libxxhash-dev "postgresql-$PG_MAJOR" "postgresql-server-dev-$PG_MAJOR"
    export PG_MAJOR PG_CONFIG="/usr/lib/postgresql/$PG_MAJOR/bin/pg_config" PATH="/usr/lib/postgresql/$PG_MAJOR/bin:$PATH"
}

build_extension() {
    echo "Building the extension..."
    make -s -j"$(nproc)"
}

# Points libpq at a throwaway cluster, whatever the caller's environment says.
use_cluster() {
    unset PGHOSTADDR PGSERVICE PGOPTIONS PGTZ PGDATESTYLE PGSSLMODE
    export PGHOST=$1 PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
}

# Starts a cluster that goes away with this script.
start_temporary_cluster() {
    cluster=$(scripts/cluster create)
    trap 'scripts/cluster destroy "$cluster"' EXIT
    use_cluster "$cluster"
}
