#include "query/routes/sloped_bounds.h"

#include <utility>

namespace tch {
namespace {

// A line that must be lowered is lowered by so many seconds more, which spares the next small correction.
constexpr Seconds least_correction = 0.01;
// Lines may sink without end around a short loop. One that has been lowered so often gives way to the flat
// bound.
constexpr uint8_t most_label_corrections = 64;

}  // namespace

SlopedBounds::SlopedBounds(const PriceBounds::Trips& trips, double budget, PriceBounds& flat)
    : trips_(trips),
      image_(trips.traffic.image()),
      budget_(budget),
      flat_(flat),
      labels_(image_.vertex_count(), {}),
      open_(trips.quickest.length(), trips.weights.time) {
    for (const Seed& end : trips.destination) {
        const double rest = trips.weights.of(0, end.amounts(image_).extra);
        offer(end.vertex, {rest, rest});
    }
    for (size_t step = 0; const std::optional<uint32_t> v = open_.pop({never, never}); ++step) {
        if (step % 64 == 0) checkpoint();
        if (std::exchange(labels_[*v].open, false)) relax(*v);
    }
}

SlopedBounds::Label& SlopedBounds::label_of(Vertex v) {
    Label& label = labels_[v];
    if (!std::exchange(label.timed, true) && flat_(v) != never) {
        label.times = flat_.times_at(v, flat_(v), budget_);
        // A line needs some length to have a slope.
        if (label.times.length() >= 0) label.times.to += 1;
    }
    return label;
}

// Travel times at the window's two ends: the line between the real ones, lowered until it is under every
// corner.
std::array<Seconds, 2> SlopedBounds::line_under(RoadId road, Window times) {
    if (trips_.traffic.is_constant(road)) return {image_.roads[road].scale, image_.roads[road].scale};
    if (!(times.length() < week)) return {0, 0};
    function_on(trips_.traffic, road, times, function_);
    if (function_.empty()) return {never, never};
    const Seconds first = function_.front().travel_time();
    const double slope = (function_.back().travel_time() - first) / times.length();
    Seconds over = 0;
    for (const Point corner : function_)
        over = std::max(over, first + slope * (corner.departure - times.from) - corner.travel_time());
    return {first - over - margin, first + slope * times.length() - over - margin};
}

// The minimum of two lines lies over the line between the minima at their ends.
void SlopedBounds::offer(Vertex v, std::array<double, 2> rests) {
    Label& label = label_of(v);
    if (!(label.times.length() > 0) || label.corrections == most_label_corrections ||
        (rests[0] >= label.rests[0] && rests[1] >= label.rests[1]))
        return;
    for (const size_t end : {0, 1})
        if (double& own = label.rests.at(end); rests.at(end) < own)
            own = rests.at(end) - (own == never ? 0 : least_correction * trips_.weights.time);
    if (++label.corrections == most_label_corrections) label.rests = {flat_(v), flat_(v)};
    label.open = true;
    open_.push({(label.rests[0] + label.rests[1]) / 2, 0}, v);
}

void SlopedBounds::relax(Vertex v) {
    const Weights weights = trips_.weights;
    const Label head = labels_[v];
    // Time and what is left together then rise with the road's time, so a lower bound on that gives one on
    // both.
    const double slope = std::max(head.slope(), -weights.time);
    const auto after = [&](Seconds time) { return head.rests[1] + slope * (time - head.times.to); };
    for (const RoadId road : image_.roads_into(v)) {
        const Vertex tail = image_.road_tails[road];
        const Window times = label_of(tail).times;
        if (!(times.length() > 0)) continue;
        const auto [first, last] = line_under(road, times);
        if (first == never) continue;
        const double extra = image_.extra_of(road);
        offer(tail, {weights.of(first, extra) + after(times.from + first),
                     weights.of(last, extra) + after(times.to + last)});
    }
}

}  // namespace tch
