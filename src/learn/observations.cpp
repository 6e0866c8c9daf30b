#include "learn/observations.h"

#include <numeric>
#include <utility>

namespace tch {
namespace {

// Longer than a red light lasts.
constexpr Seconds longest_wait = 120;

float quickest_time(const Image& image, RoadId road, double length) {
    constexpr Seconds shortest = 1e-3;
    constexpr double unknown_speed = 8;  // of a road that never opens
    Seconds least = image.roads[road].scale;
    if (image.roads[road].curve != no_curve) {
        least = never;
        // Three hours apart, and one later each day.
        for (Seconds time = 0; time < image.period(); time += image.period() == day ? hour : 25 * hour / 8)
            least = std::min(least, image.drive(road, time) - time);
    }
    return static_cast<float>(
        std::clamp(least < longest_road ? least : length / unknown_speed, shortest, longest_road));
}

}  // namespace

void Driven::add(const Leg& leg, Seconds phase, std::span<const float> free_flow) {
    double free = 0;
    double metres = 0;
    for (const Piece& piece : leg.pieces) {
        free += (piece.to - piece.from) * free_flow[piece.map_road];
        metres += piece.length;
    }
    const Seconds moving = leg.to.time - leg.from.time - leg.from.stay;
    // A wait at a trace's start is no part of the drive. One at its end has no leg after it.
    const Seconds waiting = leg.starts_part || leg.from.stay > longest_wait ? 0 : leg.from.stay;
    // A receiver may be silent while the vehicle is parked.
    const bool unseen_stop =
        moving > 4 * free + longest_wait || (moving > 5 * longest_wait && moving > 2 * free);
    const bool usable = !leg.doubtful && !unseen_stop && metres <= top_speed * (moving + 1);
    if (!usable || leg.starts_part) {
        stretches.resize(open_from);
        open_seconds = 0;
    }
    if (!usable) return;
    for (const Piece& piece : leg.pieces)
        if (piece.to > piece.from)
            stretches.push_back({piece.map_road, piece.to - piece.from, piece.length, 0,
                                 static_cast<float>(phase + leg.from.stay)});
    open_seconds += moving + waiting;
    constexpr double shortest_leg = 10;  // metres
    if (metres < shortest_leg || open_seconds <= 0) return;
    stretches.back().seconds = static_cast<float>(std::exchange(open_seconds, 0));
    open_from = stretches.size();
}

Observations::Observations(const Image& image)
    : free_flow_(2 * (image.lines.size() - 1)), cells_(free_flow_.size()), running_(free_flow_.size()) {
    for (MapRoad map_road = 0; map_road < free_flow_.size(); ++map_road) {
        checkpoint(map_road);
        const LineRecord& line = image.lines[map_road / 2];
        if (const Numbers<RoadId> roads = image.roads_of(line.edge_id, map_road % 2 == 1); !roads.empty())
            free_flow_[map_road] = quickest_time(image, roads[0], line.length);
    }
}

Sums& Observations::sums_at(MapRoad map_road, Seconds phase) {
    const auto own = static_cast<uint8_t>(static_cast<size_t>(phase / hour) % hours_a_week);
    Vector<HourSums>& cells = cells_[map_road];
    const auto position = std::ranges::lower_bound(cells, own, {}, &HourSums::hour);
    return (position != cells.end() && position->hour == own ? position : cells.insert(position, {{}, own}))
        ->sums;
}

double Observations::expected(const Driven::Stretch& stretch) const {
    constexpr double doubt =
        60;  // seconds of driving, up to which the overall ratio counts more than the map road's
    const auto [taken, free] = running_[stretch.map_road];
    return stretch.share * free_flow_[stretch.map_road] * (taken + doubt * overall_[0] / overall_[1]) /
           (free + doubt);
}

double Observations::highest_speed() const {
    const size_t allowed = std::accumulate(legs_by_speed_.begin(), legs_by_speed_.end(), size_t{0}) / 200;
    size_t speed = legs_by_speed_.size();
    for (size_t faster = 0; speed > 1 && (faster += legs_by_speed_.at(speed - 1)) <= allowed;) --speed;
    return static_cast<double>(speed);
}

void Observations::add(const Driven& trace) {
    const size_t half = traces_++ % 2;
    const std::span<const Driven::Stretch> all = std::span(trace.stretches).first(trace.open_from);
    double total = 0;
    double metres = 0;
    for (size_t first = 0, last = 0; last < all.size(); ++last) {
        checkpoint(last);
        total += expected(all[last]);
        metres += all[last].metres;
        if (all[last].seconds == 0) continue;
        ++legs_by_speed_.at(
            static_cast<size_t>(std::min(top_speed, std::exchange(metres, 0) / all[last].seconds)));
        for (const Driven::Stretch& stretch : all.subspan(first, last + 1 - first)) {
            const auto taken = static_cast<float>(all[last].seconds * expected(stretch) / total);
            const float free = stretch.share * free_flow_[stretch.map_road];
            Sums& sums = sums_at(stretch.map_road, stretch.phase);
            sums.taken.at(half) += taken;
            sums.free.at(half) += free;
            running_[stretch.map_road][0] += taken;
            running_[stretch.map_road][1] += free;
            overall_[0] += taken;
            overall_[1] += free;
        }
        first = last + 1;
        total = 0;
    }
}

}  // namespace tch
