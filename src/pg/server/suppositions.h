// What tch_suppose has added in this transaction, as bytes for each table.
//
// They are kept in a hidden setting, as by SET LOCAL. So the server itself takes them back at the end of the
// transaction or savepoint, and hands them to parallel workers. No SET can give the setting a value, so
// nothing stays on a pooled connection.
#pragma once

#include "base/memory.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

void define_suppositions();

// Moves on whenever they change.
inline uint64 supposition_count = 0;

bool has_suppositions(Oid table);
Vector<std::byte> suppositions_of(Oid table);
void suppose(Oid table, std::span<const std::byte> bytes);

}  // namespace tch::pg
