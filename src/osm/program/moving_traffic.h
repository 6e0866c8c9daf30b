// Moving a hierarchy's incidents and live speeds to the edges of its new map.
#pragma once

#include "osm/changes/changes.h"
#include "osm/program/import_name.h"

namespace tch::osm {

class MovingTraffic {
  public:
    // Before the build, while the hierarchy still knows the retired edges. `tch` is the extension's schema,
    // with its dot.
    MovingTraffic(Database& database, const ImportName& name, std::string tch, const Graph& graph,
                  const Changes& changes);

    // Whether it has anything to move.
    bool any() const;
    // After the build, so that a feed is held up only for a moment.
    void move() const;

  private:
    std::string listed(const char* function) const;
    bool has_incidents() const;
    void move_incidents() const;
    void move_live() const;

    Database& database_;
    std::string tch_;
    std::string hierarchy_;  // as a literal
    std::string retired_;    // queries
    std::string moves_;
    // Arrays of all edges, directions and seconds, and then observed_at, hold and fade. None without a feed.
    std::vector<std::string> old_live_;
};

}  // namespace tch::osm
