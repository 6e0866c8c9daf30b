// Asking for a background worker that builds a hierarchy's overlays.
//
// Every query that finds one missing may ask, so an entry in shared memory says whether a worker is on its
// way, and what was tried last. The same work is then not tried again for a while, and trouble is logged only
// once until a worker has succeeded.
#pragma once

#include "pg/server/settings.h"
#include "pg/store/shared_state.h"

namespace tch::pg {

// What a worker is told.
struct Assignment {
    Oid database;
    Oid table;
    Oid storage_type;
    bool for_the_past;  // a live window that is over is wanted too
    BuildSettings settings;
};

// Returns at once. `work` is a hash of what is missing.
void ask_for_worker(const Assignment& assignment, uint64 work);
bool has_worker(Oid table);

// In the worker. Whichever way it then exits, its entry says so.
void begin_errand(const Assignment& assignment);
// With the reason, if it has failed.
void end_errand(const std::optional<Report>& failure);

}  // namespace tch::pg
