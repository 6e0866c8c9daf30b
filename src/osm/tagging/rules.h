// What OpenStreetMap's tags mean for motor vehicles, and the kinds of table that say so for any vehicle.
// Access follows the OSM wiki. Speeds and delays are typical of light traffic, and are the same for every
// place.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <string_view>

namespace tch::osm {

// A list is words with a space on each side.
inline bool among(std::string_view word, std::string_view list) {
    for (size_t at = list.find(word, 1); !word.empty() && at != list.npos; at = list.find(word, at + 1))
        if (list[at - 1] == ' ' && list.substr(at + word.size()).starts_with(' ')) return true;
    return false;
}

// The row of one of these tables that lists the value, or null.
template <class Table>
const typename Table::value_type* row_for(const Table& table, std::string_view value) {
    const auto row = std::ranges::find_if(table, [&](const auto& r) { return among(value, r.values); });
    return row != table.end() ? &*row : nullptr;
}

// Roads, by highway=

struct RoadClass {
    std::string_view values;
    int rank;            // at a junction, a lower one gives way
    bool open;           // unless tags say otherwise
    double country_kmh;  // between junctions, where no limit is mapped
    double town_kmh;
    double rush;            // assumed: how much longer it takes in a town's rush hour
    float snap_factor = 1;  // no address lies on a motorway or a ramp
    bool grade_separated = false;
};

// clang-format off
inline constexpr std::array road_classes{
    //        highway                             rank  open   country  town  rush  snap
    RoadClass{" motorway ",                          6, true,      110,   90, 0.40,   20, true},
    RoadClass{" motorway_link ",                     6, true,       60,   45, 0.40,   20, true},
    RoadClass{" trunk ",                             5, true,       85,   65, 0.40},
    RoadClass{" trunk_link ",                        4, true,       55,   40, 0.40,   20},
    RoadClass{" primary ",                           4, true,       70,   42, 0.40},
    RoadClass{" primary_link ",                      3, true,       45,   32, 0.40},
    RoadClass{" secondary ",                         3, true,       62,   38, 0.40},
    RoadClass{" secondary_link ",                    2, true,       40,   30, 0.40},
    RoadClass{" tertiary ",                          2, true,       52,   34, 0.25},
    RoadClass{" tertiary_link ",                     2, true,       36,   28, 0.25},
    RoadClass{" unclassified ",                      1, true,       42,   28, 0},
    RoadClass{" residential road ",                  1, true,       32,   24, 0},
    RoadClass{" living_street ",                     0, true,       10,   10, 0},
    RoadClass{" service ",                           0, true,       18,   14, 0},
    RoadClass{" busway ",                            1, false,      40,   30, 0},
    RoadClass{" track ",                             0, false,      16,   12, 0},
    RoadClass{" pedestrian footway path cycleway ",  0, false,       8,    8, 0},
};
// clang-format on

// By route=. The speed counts where no duration is mapped.
inline constexpr std::array ferry_classes{RoadClass{" ferry ", 0, true, 15, 15, 0},
                                          RoadClass{" shuttle_train ", 0, true, 60, 60, 0}};

// Access

enum class Access : uint8_t { no, destination, yes };

struct AccessValue {
    std::string_view values;
    Access access;
};

inline constexpr std::array access_values{
    AccessValue{" yes permissive designated official public discouraged optional_sidepath ", Access::yes},
    AccessValue{" destination delivery customers customer ", Access::destination},
    AccessValue{
        " no private permit restricted agricultural forestry emergency military psv bus taxi residents "
        "employees disabled use_sidepath dismount ",
        Access::no},
};

// In a condition: those who drive there, and those who are others than us.
inline constexpr std::string_view visitors = " destination delivery customers ";
inline constexpr std::string_view other_users =
    " agricultural forestry emergency psv bus taxi disabled permit permit_holder private residents bicycle "
    "motorcycle hazmat trailer ";

// The most that anyone drives, by surface=, tracktype=, smoothness= or service=

struct SpeedCap {
    std::string_view values;
    double kmh;  // 0: impassable
};

inline constexpr std::array speed_caps{
    SpeedCap{" paving_stones concrete:plates concrete:lanes compacted fine_gravel wood metal ", 45},
    SpeedCap{" sett bricks gravel unpaved grade2 bad ", 30},
    SpeedCap{" cobblestone unhewn_cobblestone pebblestone grass_paver ", 25},
    SpeedCap{" ground dirt earth rock grade3 very_bad ", 18},
    SpeedCap{" grass sand mud grade4 grade5 horrible very_horrible parking_aisle driveway drive-through ",
             10},
    SpeedCap{" impassable ", 0},
};

// Points on a road, by barrier=, highway=, railway= or traffic_calming=

struct Control {
    // All but obstacles belong to a junction nearby, if there is one, and are paid for once with it. The last
    // is what a junction costs without any of the others.
    enum Kind : uint8_t { obstacle, signal, pedestrian_signal, sign, crossing, priority, kind_count };

    std::string_view values;
    double wait;      // mean seconds at a standstill
    double pass_kmh;  // the speed that one slows to
    Kind kind = obstacle;
};

// Any other barrier stops a vehicle, unless its access tags let it through.
inline constexpr std::array passable_barriers{
    Control{" gate lift_gate swing_gate sliding_gate hampshire_gate bump_gate ", 10, 0},
    Control{" toll_booth ", 15, 0},
    Control{" border_control ", 60, 0},
    Control{" cattle_grid kerb chicane ", 0, 15},
    Control{" no entrance height_restrictor sally_port arch ", 0, 50},
};

inline constexpr std::array controls{
    Control{" stop ", 3, 0, Control::sign},
    Control{" give_way mini_roundabout ", 2, 12, Control::sign},
    Control{" level_crossing ", 5, 30},
    Control{" crossing ", 0.5, 30, Control::crossing},
    Control{" bump hump table cushion yes ", 0, 20},
};
// A signal with a cycle of 90 s, half of it red, holds a vehicle for 45² / 180 = 11 s on average.
inline constexpr Control traffic_signal{"", 11, 10, Control::signal};
// The shares of that wait on a road that gets most of the green, and on a one-way road, along which signals
// usually turn green one after the other.
inline constexpr double main_road_share = 0.5;
inline constexpr double one_way_share = 0.6;
inline constexpr Control pedestrian_signal{"", 3, 25, Control::pedestrian_signal};

// A node with one of these keys is a thing beside or across the road, and its access tags are about that.
inline constexpr std::string_view other_things =
    " amenity shop entrance public_transport railway crossing leisure tourism ";

// Junctions without signs, by how the arriving road ranks there

inline constexpr Control giving_way{"", 3, 10, Control::priority};
inline constexpr Control among_equals{"", 1, 15, Control::priority};  // of streets
inline constexpr Control among_main_roads{
    "", 6, 12, Control::priority};  // in a town, most have signals that are not mapped
inline constexpr Control turning_off{"", 0.8, 20, Control::priority};  // a main road
inline constexpr Control entering_roundabout{"", 3, 18, Control::priority};
inline constexpr double side_street_wait = 0.4;  // in a town: for others who turn, or pull out

using Day = std::chrono::sys_days;

}  // namespace tch::osm
