// Which map roads, and which hours, are taken together.
#pragma once

#include "learn/baseline.h"

namespace tch {

struct RoadTraits {
    uint32_t kind;  // its class, from 0
    float east;     // metres from the network's centre
    float north;
    uint32_t street;  // one of the map roads that run straight on from each other
    uint8_t compass;  // 0 to 3
};

// `classes` has one for each line, or none. Where that is no_class, free-flow speed stands in.
constexpr uint32_t no_class = UINT32_MAX;
Vector<RoadTraits> traits_of(const Image& image, std::span<const float> free_flow,
                             std::span<const uint32_t> classes);

// Map roads are in one group if they agree in all that this names.
struct Likeness {
    enum By : uint8_t { kind = 1, compass = 2, street = 4, road = 8, shifted = 16 };

    bool has(By what) const { return (by & what) != 0; }
    bool operator==(const Likeness&) const = default;

    uint8_t by = 0;
    float cell = 0;  // the side of a square in metres, or 0. Shifted squares have their middles on the
                     // others' corners.
};

// Each map road's group, from 0.
Vector<uint32_t> groups_of(Likeness likeness, std::span<const RoadTraits> traits);

enum class Times : uint8_t {
    always,
    parts_of_day,
    hours_of_day,
    parts_by_day_kind,
    hours_by_day_kind,
    parts_of_week,
    hours_of_week
};

uint8_t slot_of(Times times, size_t week_hour);

}  // namespace tch
