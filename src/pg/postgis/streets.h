// Streets' names and signs, from the table of roads that a hierarchy was built from.
//
// They are not in the image, so a hierarchy is no larger for them, and a corrected name needs no build. The
// table is read with the caller's rights and snapshot. The build's query itself is only parsed, and never
// run.
#pragma once

#include "directions/street.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

// Throws if no such table can be found.
Streets read_streets(Oid hierarchy, Vector<int64_t> edge_ids);

}  // namespace tch::pg
