#include "traffic/seeds.h"

#include "base/invariant.h"

namespace tch {

Seeds seeds_at(const Image& image, Vertex junction, End end) {
    if (junction == no_vertex) return {};
    // A vehicle that starts has no past, so it starts at the junction itself. Every copy leads to its end.
    return {{end == End::origin ? junction : image.end_of(junction)}};
}

void add_seeds_on(const Image& image, int64_t edge_id, bool reverse, double fraction, double hair, End end,
                  Seeds& out, size_t hint) {
    TCH_ASSERT(fraction >= 0 && fraction <= 1);
    const double before = reverse ? 1 - fraction : fraction;
    for (const RoadId road : image.roads_of(edge_id, reverse, hint)) {
        // With none of the road to drive, the vehicle does not enter it, but still makes or
        // has made the turn.
        if (end == End::destination) {
            out.push_back({image.road_tails[road], before > 0 ? road : no_road, 0, before});
            continue;
        }
        // Without a past, only the first copy of the road applies: the junction's own.
        out.push_back({image.roads[road].head, before < 1 ? road : no_road, before, 1 - before,
                       static_cast<float>(hair)});
        break;
    }
}

Seeds arrivals_at(const Image& image, Vertex junction) {
    const Vertex end = image.end_of(junction);
    // Without restrictions there is one state, though roads for visitors may have split the junction.
    if (image.restart_of(end) == junction) return {{end}};
    Seeds seeds;
    for (const RoadId road : image.roads_into(end)) seeds.push_back({image.road_tails[road]});
    return seeds;
}

Function Seed::function(const Traffic& traffic, Window window) const {
    Function whole;
    if (road == no_road) {
        constant_function(0, window, whole);
        return whole;
    }
    // On to the end of a wait that the window ends in.
    const Seconds last = traffic.entry_time(road, window.to);
    whole = traffic.function(road, {window.from, last == never ? window.to : last});
    if (whole.empty()) return whole;
    Function part;
    const auto arrival = [&](Point entry) { return entry.departure + share * entry.travel_time(); };
    for (size_t i = 0; i < whole.size();) {
        // A flat stretch is a wait. The vehicle enters at its end, so only the drive from
        // there is shared out.
        size_t entry = i;
        while (entry + 1 < whole.size() &&
               whole[entry + 1].arrival - whole[entry].arrival <
                   standstill * (whole[entry + 1].departure - whole[entry].departure) + tie / 2)
            ++entry;
        append(part, {whole[i].departure, arrival(whole[i])});
        append(part, {whole[i].departure, arrival(whole[entry])});
        append(part, {whole[entry].departure, arrival(whole[entry])});
        i = entry + 1;
    }
    whole.clear();
    append_part(part, {window.from, std::min(window.to, part.back().departure)}, 0, whole);
    return whole;
}

Seconds Seed::arrival(const Traffic& traffic, Seconds time) const {
    // Without a wait, no function need be spelt out.
    if (traffic.is_predicted(road) && traffic.entry_time(road, time) == time)
        return time + share * (traffic.drive(road, time) - time);
    return evaluate(function(traffic, {time, time}), time);
}

Progress Seed::cross_backward(const Traffic& traffic, Progress at) const {
    // Leaving in time for the whole road is in time for part of it.
    const Seconds due = -at.time;
    const Seconds safe = -traffic.cross<true>(road, at).time;
    const Function f = function(traffic, {(safe == -never ? due - week : std::min(safe, due)) - 1, due + 1});
    const auto late = std::partition_point(f.begin(), f.end(), [=](Point p) { return p.arrival <= due; });
    if (late == f.begin()) return {};
    return left_by(latest_between(late[-1], late == f.end() ? late[-1] : *late, due), at);
}

}  // namespace tch
