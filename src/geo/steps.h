// A trip between points, edge by edge, for directions.
#pragma once

#include "geo/trajectory.h"

namespace tch {

struct DrivenEdge {
    RoadId road;
    double from_fraction;  // of the edge, from its source
    double to_fraction;
    // From the departure to the end of the edge before. Its own time includes the turn, and any wait.
    Seconds entered;
    Seconds travel_time;
    std::optional<double> turn_angle;  // in degrees from the edge before, to the right
    Trajectory line;
};

// Makes some parts, added in order, give their total to the last bit. The last part takes the difference if
// that is enough. Else all are rounded to the last bit of the total, after which no sum of them rounds.
template <class Item, class PartOf>
void make_sum(Vector<Item>& items, double total, PartOf part_of) {
    if (items.empty()) return;
    double sum = 0;
    for (Item& item : std::span(items).first(items.size() - 1)) sum += part_of(item);
    if (total >= sum && sum + (total - sum) == total) {
        part_of(items.back()) = total - sum;
        return;
    }
    const double bit = std::nextafter(total, never) - total;
    double rest = total;
    for (Item& item : items) rest -= part_of(item) = std::round(part_of(item) / bit) * bit;
    part_of(*std::ranges::max_element(items, {}, part_of)) += rest;
}

// Their times, added in order, give the path's to the last bit. So do their lengths.
Vector<DrivenEdge> driven_edges(const Traffic& traffic, const Path& path);

}  // namespace tch
