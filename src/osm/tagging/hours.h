// Times of the week, in the syntax of opening_hours.
#pragma once

#include <bitset>
#include <optional>
#include <vector>

#include "osm/tagging/tags.h"

namespace tch::osm {

constexpr int minutes_a_day = 24 * 60;
constexpr int minutes_a_week = 7 * minutes_a_day;

// A bit for each minute from Sunday 00:00.
using WeekHours = std::bitset<minutes_a_week>;

// No value for what a week cannot hold, such as dates, school holidays or sunset, and for what is not the
// syntax. Public holidays are left to the hierarchy's own calendar.
std::optional<WeekHours> hours_in(std::string_view text);

// From the older tags day_on, day_off, hour_on and hour_off. Without them, the whole week.
std::optional<WeekHours> hours_on_and_off(const Tags& tags);

struct HourSpan {
    std::optional<int> dow;  // none: every day
    int start;               // minutes
    int length;
};
// The hours must not be the whole week.
std::vector<HourSpan> spans_of(const WeekHours& hours);

}  // namespace tch::osm
