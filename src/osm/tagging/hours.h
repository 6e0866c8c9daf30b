// Times of the week, in the syntax of opening_hours.
#pragma once

#include <bitset>
#include <optional>
#include <string>
#include <vector>

#include "osm/tagging/rules.h"
#include "osm/tagging/tags.h"

namespace tch::osm {

constexpr int minutes_a_day = 24 * 60;
constexpr int minutes_a_week = 7 * minutes_a_day;

// A bit for each minute from Sunday 00:00.
using WeekHours = std::bitset<minutes_a_week>;

struct ReadHours {
    WeekHours week;  // rules with dates count if `today` is among them
    bool dated = false;
    std::optional<Day> until = {};  // the last day on which the same rules count
    bool names_holidays = false;    // which are left to the hierarchy's own calendar
};

// No value for what a week cannot hold, such as school holidays or sunset, and for what is not the syntax.
std::optional<ReadHours> hours_in(std::string_view text, Day today);

// The older tags date_on, day_on, hour_on and their ends, in that syntax. No value if they do not pair up.
std::optional<std::string> hours_on_and_off(const Tags& tags);

struct HourSpan {
    std::optional<int> dow;  // none: every day
    int start;               // minutes
    int length;
};
// The hours must not be the whole week.
std::vector<HourSpan> spans_of(const WeekHours& hours);

}  // namespace tch::osm
