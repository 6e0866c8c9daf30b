#include "contract/working_bounds.h"

#include "base/error.h"
#include "ttf/packed.h"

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

// Returns the floors.
float* WorkingBounds::allocate(const Head& head) {
    block_.reset(new (allocate_counted(head.bytes())) Head(head));
    return reinterpret_cast<float*>(block_.get() + 1);
}

WorkingBounds::WorkingBounds(FunctionView lower, FunctionView upper, Seconds period) {
    const auto count = static_cast<uint32_t>(period / bucket_length);
    if (std::max(lower.size(), upper.size()) >= UINT32_MAX)
        throw Error(Fault::limit, "a shortcut has too many corners");
    Window range = travel_times(lower);
    range = {std::max(0.0, range.from), upper.empty() ? range.to : travel_times(upper).to};
    float* floors = allocate({mean_travel_time(lower), range, count, static_cast<uint32_t>(lower.size()),
                              static_cast<uint32_t>(upper.size()), 0, 0, 0});
    std::uninitialized_copy(upper.begin(), upper.end(),
                            std::uninitialized_copy(lower.begin(), lower.end(), corners()));
    extremes(
        lower, 0, count, [](Seconds a, Seconds b) { return std::min(a, b); },
        [&](size_t bucket, Seconds least) {
            floors[bucket] = static_cast<float>(std::max(0.0, least) * (1 - rounding));
        });
    std::copy_n(floors, 2 * lane_count, floors + count);
}

WorkingBounds::WorkingBounds(Samples& lower, Samples& upper, Spacing spacing, Seconds least) {
    const size_t count = lower.size() - 1;
    const unsigned halvings = Spacing::quarter_hour - spacing.level;
    const Window range{lower.range().from, upper.range().to};
    // Adding the second rounds, and so does taking it off. One step either way makes up for both.
    const int32_t base = std::bit_cast<int32_t>(static_cast<float>(range.from) + 1) - 1;
    const auto width =
        static_cast<uint32_t>(std::bit_cast<int32_t>(static_cast<float>(range.to) + 1) + 2 - base);
    const auto shift = static_cast<uint32_t>(std::bit_width(width / (UINT16_MAX - 1)));
    float* floors = allocate({lower.mean(),
                              {std::max(least, range.from), range.to},
                              static_cast<uint32_t>(count >> halvings),
                              0,
                              0,
                              base,
                              shift,
                              spacing.level});
    in_lanes([&] {
        const auto encode = [&](const Samples& samples, int32_t raise, uint16_t* out)
            __attribute__((always_inline)) {
            for (size_t j = 0; j < count; j += lane_count) {
                const auto bits = reinterpret_cast<Ints>(load(samples.data() + j) + 1);
                store(out + j, convert<uint16_t>((bits + (raise - base)) >> static_cast<int32_t>(shift)));
            }
        };
        encode(lower, -1, codes(Side::lower));
        encode(upper, 1 << shift, codes(Side::upper));
    });
    find_extremes(lower, Side::lower, halvings, upper);
    const float lowest = float_below(least);
    for (size_t i = 0; i < upper.size(); ++i) floors[i] = std::max(lowest, upper[i]);
    std::copy_n(floors, 2 * lane_count, floors + upper.size());
}

void WorkingBounds::decode(Side side, int64_t first, size_t count, Samples& out) const {
    const auto period = static_cast<int64_t>(block_->sample_count());
    float* values = out.reset(count);
    in_lanes([&, codes = codes(side), base = block_->base, shift = static_cast<int32_t>(block_->shift)] {
        for (auto at = static_cast<size_t>((first % period + period) % period); count > 0; at = 0) {
            const size_t run = std::min(count, static_cast<size_t>(period) - at);
            for (size_t j = 0; j < run; j += lane_count) {
                const Ints bits = (convert<int32_t>(load(codes + at + j)) << shift) + base;
                store(values + j, greater(reinterpret_cast<Floats>(bits) - 1, Floats{}));
            }
            values += run;
            count -= run;
        }
    });
}

void WorkingBounds::read(Side side, GridPart stretch, Samples& out, Samples& spare) const {
    if (!on_grid())
        return sample(side == Side::lower ? lower() : upper(), block_->bucket_count * bucket_length, side,
                      stretch, out);
    if (stretch.spacing.level >= block_->level) {
        const unsigned halvings = stretch.spacing.level - block_->level;
        decode(side, stretch.first * (int64_t{1} << halvings), ((stretch.count - 1) << halvings) + 1, out);
        for (unsigned i = 0; i < halvings; ++i) {
            halve(out, side, spare);
            std::swap(out, spare);
        }
        return;
    }
    const unsigned doublings = block_->level - stretch.spacing.level;
    const auto skipped = static_cast<size_t>(stretch.first & ((int64_t{1} << doublings) - 1));
    decode(side, stretch.first >> doublings, ((skipped + stretch.count) >> doublings) + 2, spare);
    float* values = out.reset(stretch.count);
    const float part = 1 / static_cast<float>(1U << doublings);
    const auto outward = static_cast<float>(side == Side::lower ? 1 - 2 * rounding : 1 + 2 * rounding);
    for (size_t j = 0; j < stretch.count; ++j) {
        const size_t before = (skipped + j) >> doublings;
        const float share = static_cast<float>(static_cast<int>(skipped + j - (before << doublings))) * part;
        values[j] = (spare[before] * (1 - share) + spare[before + 1] * share) * outward;
    }
}

void WorkingBounds::hourly_levels(ArcKey key, Vector<uint8_t>& out) const {
    constexpr auto per_hour = static_cast<size_t>(hour / bucket_length);
    out.clear();
    for (size_t first = 0; first < block_->bucket_count; first += per_hour)
        out.push_back(key.level_under(*std::min_element(floors() + first, floors() + first + per_hour)));
}

void find_ceilings(FunctionView f, Window window, std::span<float> ceilings) {
    const auto first = std::min(ceilings.size() - 1, static_cast<size_t>(window.from / bucket_length));
    const auto end = std::min(ceilings.size(), static_cast<size_t>(window.to / bucket_length) + 1);
    extremes(
        f, first, end, [](Seconds a, Seconds b) { return std::max(a, b); },
        [&](size_t bucket, Seconds most) { ceilings[bucket] = static_cast<float>(most * (1 + rounding)); });
}

}  // namespace tch
