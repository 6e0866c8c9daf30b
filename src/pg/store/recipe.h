// The arguments of a hierarchy's last build, for tch_rebuild.
//
// They are SQL that will run as the owner, so only the owner may be able to change them. A row would not do,
// since whoever sets incidents can write rows. So they are the comment on the column `data`, as JSON, which
// is dumped and replicated with the table.
#pragma once

#include <optional>

#include "pg/store/table.h"

namespace tch::pg {

struct Recipe {
    using Text = std::optional<std::string>;

    Text edges_sql, traffic_sql, patterns_sql, restrictions_sql;
    Text speeds_sql, speeds_patterns_sql;  // in the place of the traffic's speeds
    Text time_zone, epsilon, exact;
    Text search_path;

    bool operator==(const Recipe&) const = default;
};

// SPI must be connected. The second throws if there is none.
std::optional<Recipe> find_recipe(const Table& table);
Recipe read_recipe(const Table& table);
// The caller owns the table, and has locked it against other builds.
void write_recipe(const Table& table, const Recipe& recipe);

// The schemas of `before`, then the others that this session looks in, each by its real name.
std::string lasting_search_path(const std::string& before = {});

// While it lasts, this backend is the table's owner and has that search_path, as in REFRESH MATERIALIZED
// VIEW. It cannot change its role, or leave anything in the session for the caller to run. Call close() at
// the end; after an exception the abort sets all back.
class AsOwner {
  public:
    AsOwner(const Table& table, const std::string& search_path);
    void close() const;

  private:
    Oid user_ = InvalidOid;
    int context_ = 0;
    int level_ = 0;
};

}  // namespace tch::pg
