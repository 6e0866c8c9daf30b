#include "learn/observations.h"

#include <numeric>
#include <utility>

namespace tch {
namespace {

// Longer than a red light lasts.
constexpr Seconds longest_wait = 120;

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
    : baseline_(image), cells_(free_flow().size()), running_(free_flow().size()) {}

Sums& Observations::sums_at(MapRoad map_road, Seconds phase) {
    const uint8_t own = hour_of_week(phase);
    Vector<HourSums>& cells = cells_[map_road];
    const auto position = std::ranges::lower_bound(cells, own, {}, &HourSums::hour);
    return (position != cells.end() && position->hour == own ? position : cells.insert(position, {{}, own}))
        ->sums;
}

double Observations::expected(const Driven::Stretch& stretch) const {
    constexpr double doubt =
        60;  // seconds of driving, up to which the overall ratio counts more than the map road's
    const auto [taken, free] = running_[stretch.map_road];
    return stretch.share * free_flow()[stretch.map_road] * (taken + doubt * overall_[0] / overall_[1]) /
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
            const float free = stretch.share * free_flow()[stretch.map_road];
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
