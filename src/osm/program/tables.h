// An import's tables and its hierarchy, in the database.
#pragma once

#include "osm/program/database.h"
#include "osm/roads/road_map.h"

namespace tch::osm {

class Tables {
  public:
    // Changes nothing, and throws for what would stop the import later, such as a name that is taken.
    Tables(Database& database, const Options& options);

    // By the map's clock.
    Day today();
    // These two are one transaction.
    void write(const RoadMap& map);
    void build_and_commit();
    // What there is now, and what to try next.
    void describe(std::ostream& out);

  private:
    std::string table(std::string_view suffix) const;
    bool exists(const std::string& name);
    void check_name_is_free();
    std::string install(const std::string& extension);
    // Creates or empties the table, and returns the target of a COPY.
    std::string prepare(std::string_view suffix, std::string_view columns);
    void write_roads(const RoadMap& map, const std::string& postgis);
    void write_restrictions(const Graph& graph, const std::vector<Turn>& turns);
    void write_traffic(const RoadMap& map);
    std::string build_call(const std::string& schema) const;

    Database& database_;
    const Options& options_;
    std::string schema_;  // quoted, with its dot
    std::string name_;
    std::string zone_;
    std::string build_call_;
    size_t edge_count_ = 0;
    std::array<Location, 2> example_;
};

}  // namespace tch::osm
