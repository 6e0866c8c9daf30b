#include "ttf/imai_iri.h"

#include <algorithm>

namespace tch {
namespace {

// Slopes between gates closer than this would be mostly rounding.
constexpr Seconds narrowest_step = 1e-4;

Sample flipped(Sample p) { return {p.time, -p.value}; }

// The point of the stretch from a to b that lies on a line, or the end nearest to that.
Sample crossing(Sample a, Sample b, Sample through, double slope) {
    const Seconds gap_a = a.value - (through.value + slope * (a.time - through.time));
    const Seconds gap_b = b.value - (through.value + slope * (b.time - through.time));
    const double share = gap_a == gap_b ? 0 : std::clamp(gap_a / (gap_a - gap_b), 0.0, 1.0);
    return {a.time + share * (b.time - a.time), a.value + share * (b.value - a.value)};
}

// Positive when the way from a over b to c bends upward.
double bend(Sample a, Sample b, Sample c) {
    return (c.value - a.value) * (b.time - a.time) - (b.value - a.value) * (c.time - a.time);
}

}  // namespace

std::span<const Sample> ImaiIri::fit(std::span<const Gate> gates) {
    result_.clear();
    run_.clear();
    for (const Gate& gate : gates) {
        if (!run_.empty() && gate.time - run_.back().time < narrowest_step) {
            Gate& last = run_.back();
            const Gate both{last.time, std::max(last.low, gate.low), std::min(last.high, gate.high)};
            if (both.low <= both.high) {
                last = both;
                continue;
            }
            fit_run(run_);
            run_.clear();
        }
        run_.push_back(gate);
    }
    if (!run_.empty()) fit_run(run_);
    return result_;
}

void ImaiIri::fit_run(std::span<const Gate> gates) {
    const Gate first = gates.front();
    if (gates.size() == 1) {
        result_.push_back({first.time, (first.low + first.high) / 2});
        return;
    }
    window_from_ = {first.time, first.low};
    window_to_ = {first.time, first.high};
    top_.hull.assign(1, window_to_);
    bottom_.hull.assign(1, flipped(window_from_));
    top_.front = bottom_.front = 0;
    top_.slope = bottom_.slope = never;
    top_.rest = top_.hull.front();
    bottom_.rest = bottom_.hull.front();

    for (size_t i = 1; i < gates.size(); ++i) {
        const Sample high{gates[i].time, gates[i].high};
        const Sample low{gates[i].time, -gates[i].low};
        if (-low.value > top_.at(low.time))
            turn(top_, bottom_, 1, {gates[i - 1].time, gates[i - 1].low}, flipped(low));
        else if (-high.value > bottom_.at(high.time))
            turn(bottom_, top_, -1, {gates[i - 1].time, -gates[i - 1].high}, flipped(high));
        press(top_, bottom_, high);
        press(bottom_, top_, low);
        extend(top_, high);
        extend(bottom_, low);
    }

    // Any line between the two extremes will do for the last segment.
    const Seconds end = gates.back().time;
    const Sample last{end, (top_.at(end) - bottom_.at(end)) / 2};
    add_corner(last, (top_.slope - bottom_.slope) / 2);
    result_.push_back(last);
}

void ImaiIri::add_corner(Sample through, double slope) {
    Sample corner = crossing(window_from_, window_to_, through, slope);
    if (!result_.empty()) corner.time = std::max(corner.time, result_.back().time);
    result_.push_back(corner);
}

// The line against `blocking` leaves the band between `before` and `after`, points of the other edge
// given the same way up as `blocking`. `sign` turns that way up into the true one.
void ImaiIri::turn(Edge& blocking, Edge& other, double sign, Sample before, Sample after) {
    const Sample rest = blocking.rest;
    Sample exit = crossing(before, after, rest, blocking.slope);
    exit.time = std::min(exit.time, after.time - narrowest_step / 1000);
    add_corner({rest.time, sign * rest.value}, sign * blocking.slope);
    window_from_ = {rest.time, sign * rest.value};
    window_to_ = {exit.time, sign * exit.value};

    while (blocking.front + 1 < blocking.hull.size() && blocking.hull[blocking.front].time < rest.time)
        ++blocking.front;
    other.hull.assign(1, flipped(exit));
    other.front = 0;
    other.rest = flipped(exit);
    other.slope = -blocking.slope;
    blocking.slope = never;
}

// If a new point of `edge` stops its line, swings the line down around the other edge's hull.
void ImaiIri::press(Edge& edge, Edge& other, Sample point) {
    if (point.value >= edge.at(point.time)) return;
    const Sample opposite = flipped(point);
    while (other.front + 1 < other.hull.size() &&
           bend(other.hull[other.front], other.hull[other.front + 1], opposite) > 0)
        ++other.front;
    const Sample pivot = flipped(other.hull[other.front]);
    edge.rest = point;
    edge.slope = (point.value - pivot.value) / (point.time - pivot.time);
}

void ImaiIri::extend(Edge& edge, Sample point) {
    Vector<Sample>& hull = edge.hull;
    while (hull.size() > edge.front + 1 && bend(hull[hull.size() - 2], hull.back(), point) <= 0)
        hull.pop_back();
    hull.push_back(point);
}

}  // namespace tch
