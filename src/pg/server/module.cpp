// What happens when a backend loads the library. It needs no shared_preload_libraries.
#include "pg/server/guard.h"
#include "pg/server/settings.h"
#include "pg/server/suppositions.h"

extern "C" {

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init();  // NOLINT(bugprone-reserved-identifier): the server's name

void _PG_init() {  // NOLINT(bugprone-reserved-identifier)
    tch::pg::define_settings();
    tch::pg::define_suppositions();
    MarkGUCPrefixReserved("tch");
    tch::pg::install_checkpoint_hook();
}
}
