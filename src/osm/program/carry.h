// Moving the rows of tables that name edges to the edges of a new map.
#pragma once

#include "osm/changes/like_roads.h"
#include "osm/program/import_name.h"

namespace tch::osm {

struct NewMap {
    const Graph& graph;
    const Changes& changes;
    std::map<Road, std::vector<Road>> likes;
};

// Throws for a table that could not be carried.
void check_carried(Database& database, const std::string& table);

// Carries those given, and all that were learned from the import's hierarchy. Returns their names.
std::vector<std::string> carry_tables(Database& database, const ImportName& name,
                                      std::vector<std::string> tables, const Graph& graph,
                                      const Changes& changes);

}  // namespace tch::osm
