# shellcheck shell=bash
# Shared by the scripts here: finds or installs what is needed, and builds the extension.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
[[ ${PG_CONFIG:-} != [^/]*/* ]] || PG_CONFIG=$PWD/$PG_CONFIG
cd "$root" || exit 1
# Debian's own Python is the one that sees Debian's modules.
export PYTHON=/usr/bin/python3
# Both make AddressSanitizer quicker, and hide no fault: a report says less of who allocated a block, and the system gets
# no memory back. The caller's own options win.
export ASAN_OPTIONS=malloc_context_size=6:allocator_release_to_os_interval_ms=-1:${ASAN_OPTIONS:-}
# What osm2tch is built with.
# shellcheck disable=SC2034
osm_packages=(libosmium2-dev libpq-dev libexpat1-dev zlib1g-dev libbz2-dev)

fail() {
    echo "$*" >&2
    exit 1
}

as_root() {
    if [ $EUID = 0 ]; then "$@"; else sudo "$@"; fi
}

update_package_lists() {
    [ -n "${lists_updated:-}" ] || as_root apt-get update -qq
    lists_updated=yes
}

need_packages() {
    local package statuses missing=()
    statuses=$(dpkg-query -W -f '<${Package}> ${db:Status-Status}\n' "$@" 2>/dev/null) || true
    for package in "$@"; do
        [[ $statuses == *"<$package> installed"* ]] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Missing packages, which will now be installed: ${missing[*]}"
    update_package_lists
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# The newest of Debian's servers that is installed, or else the distribution's.
debian_major() {
    local server major=
    for server in /usr/lib/postgresql/[1-9][0-9]/bin/initdb; do
        [ ! -x "$server" ] || major=$(cut -d/ -f5 <<<"$server")
    done
    if [ -z "$major" ]; then
        update_package_lists >&2
        major=$(apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p' | head -n 1)
    fi
    echo "${major:-0}"
}

is_debians_server() {
    [ "$("$PG_CONFIG" --bindir)" = "/usr/lib/postgresql/$PG_MAJOR/bin" ]
}

# Chooses the server of PG_CONFIG, or else Debian's, puts its programs on the PATH, and installs the toolchain.
need_postgres() {
    command -v apt-get >/dev/null || fail "These scripts need Debian. Elsewhere, run: make && make install"
    local version bin programs
    if [ -n "${PG_CONFIG:-}" ]; then
        version=$("$PG_CONFIG" --version) || fail "PG_CONFIG is $PG_CONFIG, which cannot be run."
        PG_MAJOR=$(sed -E 's/^[^0-9]*([0-9]+).*/\1/' <<<"$version")
    fi
    PG_MAJOR=${PG_MAJOR:-$(debian_major)}
    [ "$PG_MAJOR" -ge 15 ] || fail "tch needs PostgreSQL 15 or later, and this is version $PG_MAJOR."
    need_packages g++ make libxxhash-dev
    if [ -z "${PG_CONFIG:-}" ] || is_debians_server; then
        need_packages "postgresql-$PG_MAJOR" "postgresql-server-dev-$PG_MAJOR"
        PG_CONFIG=/usr/lib/postgresql/$PG_MAJOR/bin/pg_config
    fi
    bin=$("$PG_CONFIG" --bindir)
    [ -x "$bin/postgres" ] || fail "There is no server in $bin, where $PG_CONFIG says that it is."
    # Only these, since a server's folder may hold a Python or a Perl of its own too.
    programs=$root/out/programs-$(cksum <<<"$bin" | cut -d' ' -f1)
    if [ ! -e "$programs/psql" ]; then
        mkdir -p "$programs"
        ln -sf "$bin"/{pg_*,createdb,pgbench,psql} "$programs"
    fi
    export PG_MAJOR PG_CONFIG PATH="$programs:$PATH"
}

has_extension() {
    [ -e "$("$PG_CONFIG" --sharedir)/extension/$1.control" ]
}

# need_extensions NAME...: of postgis, pgrouting and pgtap.
need_extensions() {
    local name
    for name in "$@"; do
        if has_extension "$name"; then
            continue
        elif is_debians_server; then
            need_packages "postgresql-$PG_MAJOR-${name/postgis/postgis-3}"
        elif [ "$name" = pgtap ]; then
            # It is all SQL, so scripts/cluster lends Debian's to any server.
            need_packages "postgresql-$(debian_major)-pgtap"
        else
            fail "The server of $PG_CONFIG lacks the extension $name. Install it there, or unset PG_CONFIG."
        fi
    done
}

build_extension() {
    echo "Building the extension..."
    mkdir -p out
    flock out/install.lock make -s -j"$(nproc)"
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
