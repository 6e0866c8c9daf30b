// What an import kept and skipped, and how far it has come.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <ostream>
#include <string>

#include "osm/tagging/rules.h"

namespace tch::osm {

class Summary {
  public:
    enum class Topic { ways, barriers, restrictions, dates, unread };

    // `id` is the OSM object's, as an example to look up.
    void kept(Topic topic, std::string_view what, size_t count = 1);
    void skipped(Topic topic, std::string_view why, char type, int64_t id);
    // A condition with dates, which was read for a day up to this one.
    void dated(std::optional<Day> until, char type, int64_t id);

    void print(std::ostream& out) const;

  private:
    struct Count {
        size_t count = 0;
        char type = 0;
        int64_t lowest = INT64_MAX;
    };
    using Counts = std::map<std::string, Count, std::less<>>;

    static Count& count_of(Counts& counts, std::string_view name);

    std::map<Topic, Counts> kept_;
    std::map<Topic, Counts> skipped_;
};

// On standard error. A terminal also gets the share that is done.
void begin_step(std::string_view name);
void show_share(double done);
// Before anything else is written.
void clear_share();

}  // namespace tch::osm
