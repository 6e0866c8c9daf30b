// The four tables that an import writes anew.
#pragma once

#include "osm/program/import_name.h"
#include "osm/roads/road_map.h"

namespace tch::osm {

constexpr std::array<std::string_view, 4> map_suffixes{"_roads", "_restrictions", "_traffic", "_patterns"};

// A table that is published refuses DELETE without a key or a replica identity, as 0.2.0 left its own.
// Altering it locks its readers out, so that is done only where it is needed.
void allow_deletes(Database& database, const std::string& table);

class TableRows {
  public:
    TableRows(Database& database, const ImportName& name, const Options& options)
        : database_(database), name_(name), options_(options) {}

    // `postgis` is that extension's schema, with its dot.
    void write(const RoadMap& map, const std::string& postgis);

  private:
    // Creates or empties the table, and returns the target of a COPY.
    std::string prepare(std::string_view suffix, std::string_view columns);
    void write_roads(const RoadMap& map, const std::string& postgis);
    void write_restrictions(const Graph& graph, const std::vector<Turn>& turns);
    void write_traffic(const RoadMap& map);

    Database& database_;
    const ImportName& name_;
    const Options& options_;
};

}  // namespace tch::osm
