// What the last import under a name has left: its options, its edges, and the user's edits.
#pragma once

#include "osm/changes/changes.h"
#include "osm/program/import_name.h"

namespace tch::osm {

// Under --update, with the last import's. Under --replace, it warns of those that are not given again.
Options recall_options(Database& database, const ImportName& name, const Options& given);

Edits read_edits(Database& database, const ImportName& name);

// Gives the graph's edges their ids, and adds those that it retires to NAME_changes. The caller has locked
// the tables.
Changes compare_with_earlier(Database& database, const ImportName& name, Graph& graph,
                             const std::string& postgis);

}  // namespace tch::osm
