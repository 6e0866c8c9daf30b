#include "contract/working_bounds.h"

#include "base/error.h"

namespace tch {
namespace {

// Calls store(bucket, travel time) with the extreme that `better` prefers, for each bucket in a range.
template <class Better, class Store>
void extremes(FunctionView f, size_t first, size_t end, Better better, Store store) {
    size_t next = std::max<size_t>(1, corners_until(f, static_cast<double>(first) * bucket_length));
    const auto at = [&](Seconds time) {
        return (next == f.size() ? f.back().arrival : interpolate(f[next - 1], f[next], time)) - time;
    };
    Seconds at_edge = at(static_cast<double>(first) * bucket_length);
    for (size_t bucket = first; bucket < end; ++bucket) {
        const Seconds until = static_cast<double>(bucket + 1) * bucket_length;
        Seconds extreme = at_edge;
        for (; next < f.size() && f[next].departure <= until; ++next)
            extreme = better(extreme, f[next].travel_time());
        at_edge = at(until);
        store(bucket, better(extreme, at_edge));
    }
}

// More than a float's rounding, so that the buckets stay bounds.
constexpr double rounding = 2e-7;

}  // namespace

WorkingBounds::WorkingBounds(FunctionView lower, FunctionView upper, Seconds period) {
    const auto count = static_cast<uint32_t>(period / bucket_length);
    if (std::max(lower.size(), upper.size()) >= UINT32_MAX)
        throw Error(Fault::limit, "a shortcut has too many corners");
    const Head head{mean_travel_time(lower), count + 1, static_cast<uint32_t>(lower.size()),
                    static_cast<uint32_t>(upper.size())};
    block_.reset(new (allocate_counted(head.bytes())) Head(head));
    std::uninitialized_copy(upper.begin(), upper.end(),
                            std::uninitialized_copy(lower.begin(), lower.end(), corners()));
    auto* floors = reinterpret_cast<float*>(block_.get() + 1);
    extremes(
        lower, 0, count, [](Seconds a, Seconds b) { return std::min(a, b); },
        [&](size_t bucket, Seconds least) {
            floors[bucket] = static_cast<float>(std::max(0.0, least) * (1 - rounding));
        });
    floors[count] = floors[0];
}

void WorkingBounds::hourly_levels(ArcKey key, Vector<uint8_t>& out) const {
    constexpr auto per_hour = static_cast<ptrdiff_t>(hour / bucket_length);
    out.clear();
    for (auto first = floors().begin(); floors().end() - first > per_hour; first += per_hour)
        out.push_back(key.level_under(*std::min_element(first, first + per_hour)));
}

void find_ceilings(FunctionView f, Window window, std::span<float> ceilings) {
    const auto first = std::min(ceilings.size() - 1, static_cast<size_t>(window.from / bucket_length));
    const auto end = std::min(ceilings.size(), static_cast<size_t>(window.to / bucket_length) + 1);
    extremes(
        f, first, end, [](Seconds a, Seconds b) { return std::max(a, b); },
        [&](size_t bucket, Seconds most) { ceilings[bucket] = static_cast<float>(most * (1 + rounding)); });
}

}  // namespace tch
