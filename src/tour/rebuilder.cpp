#include "tour/rebuilder.h"

namespace tch {
namespace {

// While it is hot, lateness counts little, so that the search can pass through orders that are late.
constexpr double least_late_weight = 2;
constexpr double most_late_weight = 1e4;
// The loss that is accepted on average, as a share of the mean leg.
constexpr double hottest = 0.7;
constexpr double coldest = 0.01;

constexpr size_t neighbour_count = 20;
constexpr size_t most_strings = 3;
constexpr size_t most_in_string = 7;
// One round in so many starts by turning a part of the order round, or by swapping two.
constexpr size_t rounds_per_rearrangement = 4;
// But for one round in so many, a stop without a window is tried only beside its neighbours.
constexpr size_t rounds_per_wide_search = 10;

}  // namespace

Rebuilder::Rebuilder(Legs& legs, std::span<const float> times)
    : legs_(legs), stops_(legs.stops), inserter_(legs) {
    const size_t count = stops_.size();
    for (size_t i = 0; i < count; ++i) {
        checkpoint();
        StopOrder others(stops_.free_count());
        std::iota(others.begin(), others.end(), 1);
        std::ranges::stable_sort(
            others, {}, [&](uint32_t j) { return std::min(times[i * count + j], times[j * count + i]); });
        others.resize(std::min(others.size(), neighbour_count));
        neighbours_.items.insert(neighbours_.items.end(), others.begin(), others.end());
        neighbours_.close_list();
    }
}

// A linear congruential generator, whose high bits are good enough here, and the same everywhere.
double Rebuilder::draw_share() {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<double>(state_ >> 11U) * 0x1p-53;
}

size_t Rebuilder::draw(size_t count) {
    return static_cast<size_t>(draw_share() * static_cast<double>(count));
}

TourPlan Rebuilder::plan_of(StopOrder order) {
    const Standing end = legs_.end_of(order);
    const size_t missed = end.time == never ? SIZE_MAX : stops_.free_count() - order.size();
    return {std::move(order), missed, end};
}

TourPlan Rebuilder::first_plan() {
    const TourScore score{most_late_weight};
    StopOrder waiting(stops_.free_count());
    std::iota(waiting.begin(), waiting.end(), 1);
    std::ranges::stable_sort(waiting, {}, [&](uint32_t stop) { return stops_[stop].closes; });
    StopOrder order;
    for (const uint32_t stop : waiting) {
        checkpoint();
        // Only places that beat the last one need be tried.
        order.push_back(stop);
        const double at_last = score.of(legs_.end_of(order));
        order.pop_back();
        if (!inserter_.insert(order, stop, score, at_last) && at_last != never) order.push_back(stop);
    }
    return plan_of(std::move(order));
}

void Rebuilder::take_out(StopOrder& order, size_t around, size_t count) {
    count = std::min(count, order.size());
    const size_t first = std::min(around - std::min(around, draw(count)), order.size() - count);
    const auto begin = order.begin() + static_cast<ptrdiff_t>(first);
    out_.insert(out_.end(), begin, begin + static_cast<ptrdiff_t>(count));
    order.erase(begin, begin + static_cast<ptrdiff_t>(count));
}

// Joins a stop to a neighbour. Taking stops out alone would seldom move whole parts of the order.
void Rebuilder::rearrange(StopOrder& order) {
    auto first = order.begin() + static_cast<ptrdiff_t>(draw(order.size()));
    const std::span<const uint32_t> near = neighbours_[*first];
    auto last = std::ranges::find(order, near[draw(near.size())]);
    if (last == order.end() || draw(neighbour_count) == 0)
        last = draw(2) == 0 ? order.begin() : order.end() - 1;
    if (last < first) std::swap(first, last);
    const size_t kind = draw(4);
    if (kind < 2 || last == first)
        std::reverse(first + (last > first ? kind % 2 : 0),
                     last + static_cast<ptrdiff_t>(kind % 2 == 1 || last + 1 == order.end()));
    else if (kind == 2)
        std::rotate(first + 1, last, last + 1 + static_cast<ptrdiff_t>(draw(order.end() - last)));
    else
        std::rotate(first - static_cast<ptrdiff_t>(draw(first - order.begin() + 1)), first + 1, last);
    const uint32_t other = *last;
    take_out(order, first - order.begin(), 1 + draw(most_in_string / 2));
    if (const auto at = std::ranges::find(order, other); at != order.end())
        take_out(order, at - order.begin(), 1 + draw(most_in_string / 2));
}

void Rebuilder::ruin(StopOrder& order) {
    if (order.empty()) return;
    if (draw(rounds_per_rearrangement) == 0) return rearrange(order);
    const size_t centre = draw(order.size());
    const std::span<const uint32_t> near = neighbours_[order[centre]];
    take_out(order, centre, 1 + draw(most_in_string));
    size_t strings = draw(most_strings);
    for (const uint32_t stop : near) {
        const auto at = std::ranges::find(order, stop);
        if (at == order.end()) continue;
        if (strings-- == 0) break;
        take_out(order, at - order.begin(), 1 + draw(most_in_string));
    }
}

void Rebuilder::improve(TourPlan& best, size_t rounds, double heat) {
    TourPlan current = best;
    const double mean_leg = best.end.driven / stops_.size();
    Vector<bool> placed;
    for (size_t round = 0; round < rounds; ++round) {
        checkpoint();
        const double warmth = heat * (1 - static_cast<double>(round) / static_cast<double>(rounds));
        const TourScore score{most_late_weight *
                              std::pow(least_late_weight / most_late_weight, std::sqrt(warmth))};
        const double loss =
            -mean_leg * coldest * std::pow(hottest / coldest, warmth) * std::log(1 - draw_share());
        // Serving one more stop is worth any loss.
        const double accepted = score.of(current.end) + loss + 1;
        const double limit = current.missed > 0 ? never : accepted;

        StopOrder order = current.order;
        out_.clear();
        if (current.missed > 0) {
            placed.assign(stops_.size(), false);
            for (const uint32_t stop : order) placed[stop] = true;
            for (uint32_t stop = 1; stop <= stops_.free_count(); ++stop)
                if (!placed[stop] && draw(stops_.free_count() - order.size()) < most_in_string)
                    out_.push_back(stop);
        }
        ruin(order);
        for (size_t i = out_.size(); i > 1; --i) std::swap(out_[i - 1], out_[draw(i)]);
        if (draw(3) == 0)
            std::ranges::stable_sort(out_, {}, [&](uint32_t stop) { return stops_[stop].closes; });
        const bool anywhere = current.missed > 0 || draw(rounds_per_wide_search) == 0;
        for (const uint32_t stop : out_) {
            const bool has_window = stops_[stop].opens > 0 || stops_[stop].closes != never;
            const bool found =
                inserter_.insert(order, stop, score, limit,
                                 anywhere || has_window ? std::span<const uint32_t>() : neighbours_[stop]);
            if (!found && current.missed == 0) break;
        }
        if (stops_.free_count() - order.size() > current.missed) continue;

        TourPlan plan = plan_of(std::move(order));
        if (plan < best) best = plan;
        if (plan.missed < current.missed || (plan.missed == current.missed && score.of(plan.end) < accepted))
            current = std::move(plan);
    }
}

}  // namespace tch
