// Those who can travel, as rows of one table. Access follows the OSM wiki's worldwide defaults.
#pragma once

#include <span>

#include "osm/tagging/rules.h"

namespace tch::osm {

// The vehicle's own top speed decides on most of these. There is no rush hour, and an address may lie on any.
// clang-format off
inline constexpr std::array cycling_classes{
    //        highway                                  rank  open   country  town  rush  snap
    RoadClass{" motorway motorway_link ",                 6, false,      45,   45, 0,      20, true},
    RoadClass{" trunk ",                                  5, true,       45,   45, 0},
    RoadClass{" trunk_link primary ",                     4, true,       45,   45, 0},
    RoadClass{" primary_link secondary ",                 3, true,       45,   45, 0},
    RoadClass{" secondary_link tertiary tertiary_link ",  2, true,       45,   45, 0},
    RoadClass{" unclassified residential road ",          1, true,       32,   28, 0},
    RoadClass{" cycleway ",                               1, true,       28,   25, 0},
    RoadClass{" busway ",                                 1, false,      32,   28, 0},
    RoadClass{" service track ",                          0, true,       15,   15, 0},
    RoadClass{" living_street path ",                     0, true,       12,   12, 0},
    RoadClass{" pedestrian footway bridleway ",           0, false,      11,   11, 0},
    RoadClass{" platform corridor elevator ",             0, false,       5,    5, 0},
    RoadClass{" steps ",                                  0, false,     1.5,  1.5, 0},
};

inline constexpr std::array walking_classes{
    RoadClass{" motorway motorway_link ",                 6, false,      15,   15, 0,      20, true},
    RoadClass{" trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link ",
                                                          2, true,       15,   15, 0},
    RoadClass{" unclassified residential road ",          1, true,       15,   15, 0},
    RoadClass{" busway ",                                 1, false,      15,   15, 0},
    RoadClass{" living_street service track pedestrian footway path platform corridor ",
                                                          0, true,       15,   15, 0},
    RoadClass{" cycleway bridleway ",                     0, false,      15,   15, 0},
    RoadClass{" steps elevator ",                         0, true,      2.5,  2.5, 0},
};
// clang-format on

inline constexpr std::array cycling_caps{
    SpeedCap{" compacted fine_gravel concrete:lanes wood grade2 bad ", 15},
    SpeedCap{" sett gravel unpaved grass_paver grade3 parking_aisle driveway drive-through ", 12},
    SpeedCap{" cobblestone unhewn_cobblestone pebblestone ground dirt earth grade4 very_bad hiking ", 9},
    SpeedCap{" grass rock sand mud grade5 horrible ", 6},
    SpeedCap{" very_horrible impassable mountain_hiking demanding_mountain_hiking alpine_hiking "
             "demanding_alpine_hiking difficult_alpine_hiking ",
             0},
};

inline constexpr std::array walking_caps{
    SpeedCap{" sand mud rock mountain_hiking ", 3.5},
    SpeedCap{" demanding_mountain_hiking ", 2.5},
    SpeedCap{" alpine_hiking demanding_alpine_hiking difficult_alpine_hiking ", 0},
};

inline constexpr std::array cycling_barriers{
    Control{" gate swing_gate sliding_gate hampshire_gate bump_gate wicket_gate ", 10, 0},
    Control{" cycle_barrier motorcycle_barrier chain rope log ", 3, 0},
    Control{" border_control ", 60, 0},
    Control{" bollard block planter jersey_barrier lift_gate toll_booth cattle_grid kerb chicane bus_trap "
            "sump_buster ",
            0, 12},
    Control{" no entrance height_restrictor sally_port arch ", 0, 50},
};

inline constexpr std::array walking_barriers{
    Control{" gate swing_gate sliding_gate hampshire_gate bump_gate wicket_gate kissing_gate stile "
            "horse_stile turnstile "
            "full-height_turnstile log debris ",
            10, 0},
    Control{" border_control ", 120, 0},
    Control{" no entrance height_restrictor sally_port arch bollard block planter jersey_barrier lift_gate "
            "toll_booth "
            "cattle_grid kerb chicane bus_trap sump_buster cycle_barrier motorcycle_barrier chain rope ",
            0, 50},
};

// What a family of vehicles makes of the map.
struct Manner {
    std::string_view mode;  // in OSRM's words
    std::span<const RoadClass> roads;
    std::span<const SpeedCap> caps;
    std::span<const Control> barriers;  // the first stands for any that its tags open
    // How much of each kind of control's delay it has, in the order of Control::Kind.
    std::array<double, Control::kind_count> delays;
    std::string_view closed_services;  // values of service=, unless tags say otherwise
    // Keys that bind it only where they name it, as in oneway:foot.
    std::string_view exempt_from = {};
    std::string_view lanes = {};  // the key of its own lanes or pavements beside a road
    // Such a one boards any ferry that does not forbid it, keeps off a motorroad, and goes round a square.
    bool is_light = false;
    // The vehicle that it becomes where it may not be ridden, and its mode then.
    std::string_view pushed_as = {};
    std::string_view pushed_mode = {};
};

inline constexpr Manner driving{"driving",         road_classes,       speed_caps,
                                passable_barriers, {1, 1, 1, 1, 1, 1}, " emergency_access bus private "};
// A rider filters to the front of a queue, and looks rather than stops.
inline constexpr Manner cycling{"cycling",
                                cycling_classes,
                                cycling_caps,
                                cycling_barriers,
                                {1, 1, 1, 0.5, 0.5, 0.5},
                                " bus private ",
                                " toll ",
                                "cycleway",
                                true,
                                "foot",
                                "pushing bike"};
// A walker is the one who waits at a crossing, and heeds no signs.
inline constexpr Manner walking{"walking",
                                walking_classes,
                                walking_caps,
                                walking_barriers,
                                {0.5, 1, 3, 0, 2, 0},
                                " bus private ",
                                " toll oneway maxspeed restriction ",
                                "sidewalk",
                                true};

struct VehicleKind {
    std::string_view values;
    const Manner* manner;
    double most_kmh;
    double acceleration;  // m/s², and braking too
    double cornering;     // m/s² sideways
    double height, width, length;
    double weight;
    // The names under which tags speak of it, from the general to the specific. Mappers also write motorcar
    // for all that has four wheels, so that binds a truck where it forbids, but permits it nothing.
    std::array<std::string_view, 4> modes;
    bool carries_goods = false;

    bool heeds(std::string_view key) const { return !among(key, manner->exempt_from); }
};

// clang-format off
inline constexpr std::array vehicle_kinds{
    //                                 km/h  accel. corner height width length weight
    VehicleKind{" car ",     &driving,  130,  1.3,   2.0,   1.6,  1.8,   4.5,  1.5, {"vehicle", "motor_vehicle", "motorcar"}},
    VehicleKind{" truck ",   &driving,   85,  0.8,   1.4,   4.0,  2.5,  12,   18,   {"vehicle", "motor_vehicle", "motorcar", "hgv"}, true},
    VehicleKind{" bicycle ", &cycling,   16,  0.8,   2.0,   1.2,  0.6,   1.8,  0.1, {"vehicle", "bicycle"}},
    VehicleKind{" foot ",    &walking,    5,  1.0,   2.0,   0,    0,     0,    0,   {"foot"}},
};
// clang-format on

struct Country;

// Who travels, where and when.
struct Profile {
    VehicleKind vehicle = vehicle_kinds[0];
    bool avoid_tolls = false;
    bool avoid_ferries = false;
    bool avoid_motorways = false;
    const Country* country = nullptr;
    Day today = {};  // for conditions with dates
};

}  // namespace tch::osm
