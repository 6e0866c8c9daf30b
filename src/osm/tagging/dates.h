// Days of the year, in the syntax of opening_hours: Nov-Apr, Dec 24-26, 2026 Mar 01-2026 Jun 30, or a year.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "osm/tagging/rules.h"

namespace tch::osm {

class Dates {
  public:
    // Takes a list of them off the front of lower-case text. No value, and nothing taken, if none is there.
    static std::optional<Dates> take(std::string_view& text);

    bool include(Day day) const;
    // The last day from `today` on of which include() says the same. None if that is years away.
    std::optional<Day> same_until(Day today) const;

  private:
    // Dates as decimal numbers, such as 20261224, or 1224 for every year.
    std::vector<std::pair<int, int>> ranges_;
};

// As 2026-12-24.
std::string text_of(Day day);

}  // namespace tch::osm
