// One import, as the database sees it: its checks, its transaction and its hierarchy.
#pragma once

#include "osm/program/moving_traffic.h"
#include "osm/roads/road_map.h"

namespace tch::osm {

class Import {
  public:
    // Changes nothing, and throws for what would stop the import later, such as a name that is taken.
    Import(Database& database, const ImportName& name, const Options& given);

    // With those that --update takes over, and the day by the map's clock.
    const Options& options() const { return options_; }
    // These two are one transaction. The first may give the edges other ids.
    void write(RoadMap& map);
    void build_and_commit();
    // What there is now, and what to try next.
    void describe(std::ostream& out);

  private:
    void check_name_is_free();
    void check_server();
    std::string install(const std::string& extension);
    void create_lasting_tables();
    void take_over(Graph& graph, const std::string& postgis);
    bool rebuilds() const { return options_.update && name_.exists(); }
    std::string build_call() const;
    void remember_zone();

    Database& database_;
    const ImportName& name_;
    Options options_;
    bool zone_is_given_;
    std::optional<std::string> tch_;  // the extension's schema, with its dot, if it is installed
    std::optional<MovingTraffic> traffic_;
    std::string build_call_;
    size_t edge_count_ = 0;
    std::string changes_;  // in sentences
    std::array<Location, 2> example_;
};

}  // namespace tch::osm
