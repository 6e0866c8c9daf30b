// The table that a build writes to.
#pragma once

#include "pg/server/postgres_api.h"

namespace tch::pg {

struct Destination {
    Oid table;
    bool existed;
};

// Creates the table, or with `replace` finds the caller's hierarchy of that name. Either way it is
// locked against other builds, but not against readers. SPI must be connected.
Destination prepare_destination(const std::string& name, Oid type, bool replace);
// The same for a hierarchy that the caller is known to own.
Destination prepare_destination(Oid table);

}  // namespace tch::pg
