// A live feed as it was given, and as it is stored. It names edges and keeps its unit, so
// it outlives a rebuild.
//
// The row is a Feed::Head, and then for each entry a number of variable length and the value's 8 bytes. The
// number is the rise in the edge's id, in bytes of seven bits from the lowest; the first gives two of those
// to the direction.
#pragma once

#include "image/image.h"
#include "network/traffic_rows.h"
#include "traffic/wall_clock.h"

namespace tch {

struct Feed {
    static constexpr size_t most = 50'000'000;
    static constexpr Microseconds longest_span =
        Microseconds{366} * 86'400 * one_second;  // of a hold or a fade

    struct Head {
        Timestamp observed_at;
        Microseconds hold;
        Microseconds fade;
        Unit unit;
        uint32_t count = 0;  // of the entries, in a row
    };
    struct Entry {
        int64_t edge_id;
        double value;
        Direction direction;
    };

    // By edge and direction, the slowest first.
    void sort();
    // Then keeps the first of each.
    void drop_repeats();
    // Calls visit(edge id, reverse, its roads, their driving time) for each direction that the feed
    // gives a time in this image. An entry for one direction holds over one for both. The entries must
    // be sorted, without repeats.
    template <class Visit>
    void each_time(const Image& image, Visit visit) const;

    Head head{};
    Vector<Entry> entries;
};

// Whether a value has a meaning in its unit.
bool has_meaning(Unit unit, double value);

// `never` for a standstill. No value if the image lacks what the unit needs, or the road would take too long.
std::optional<Seconds> driving_time(const Image& image, RoadId road, Unit unit, double value);

Vector<std::byte> row_of_feed(const Feed& feed);
// Throws if the row is none.
Feed feed_in_row(std::span<const std::byte> row);

template <class Visit>
void Feed::each_time(const Image& image, Visit visit) const {
    for (size_t i = 0; i < entries.size();) {
        checkpoint();
        const int64_t edge = entries[i].edge_id;
        std::array<std::optional<double>, 2> values;
        for (; i < entries.size() && entries[i].edge_id == edge; ++i) {
            if (entries[i].direction != Direction::backward) values[0] = entries[i].value;
            if (entries[i].direction != Direction::forward) values[1] = entries[i].value;
        }
        for (const bool reverse : {false, true}) {
            const std::optional<double> value = values.at(reverse ? 1 : 0);
            const Numbers<RoadId> roads = value ? image.roads_of(edge, reverse) : Numbers<RoadId>();
            if (roads.empty()) continue;
            if (const std::optional<Seconds> time = driving_time(image, roads[0], head.unit, *value))
                visit(edge, reverse, roads, *time);
        }
    }
}

}  // namespace tch
