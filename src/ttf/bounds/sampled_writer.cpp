#include "ttf/bounds/sampled_writer.h"

#include <optional>

namespace tch {
namespace {

// A byte cannot hold both the usual times and far longer ones. Corners can, and then lie this far apart.
constexpr double epsilon_of_corners = 0.03;

}  // namespace

SampledWriter::SampledWriter(Seconds period) : period_(period), corners_(period, epsilon_of_corners) {}

std::span<const uint32_t> SampledWriter::write(Samples& lower, Samples& upper, Spacing finest, Window range,
                                               double price) {
    std::swap(levels_.at(finest.level).lower, lower);
    std::swap(levels_.at(finest.level).upper, upper);
    const Seconds typical = std::max(1.0, levels_.at(finest.level).lower.mean());
    const auto cost = [&](size_t words, Seconds gap) {
        return static_cast<double>(words * sizeof(uint32_t)) + price * gap / typical;
    };
    // No spacing stands for the least and the greatest time alone.
    std::optional<Spacing> best;
    double least_cost = cost(Bounds::header_words, range.length());
    for (unsigned level = finest.level; level <= Spacing::coarsest; ++level) {
        Level& own = levels_.at(level);
        if (level > finest.level) {
            // An overlay's short period may not hold a whole number of the widest spacings.
            if (levels_.at(level - 1).lower.size() % 2 == 0) break;
            halve(levels_.at(level - 1).lower, Side::lower, own.lower);
            halve(levels_.at(level - 1).upper, Side::upper, own.upper);
        }
        own.lower.close(Side::lower);
        own.upper.close(Side::upper);
        const Seconds gap = own.upper.mean() - own.lower.mean();
        if (const double own_cost = cost(Sampled::words_for(own.lower.size() - 1), gap);
            own_cost < least_cost) {
            least_cost = own_cost;
            best = Spacing{level};
        }
        // A wider spacing has no smaller gap.
        if (cost(Sampled::header_words, gap) >= least_cost) break;
    }
    if (!best) {
        const Bounds::Header header{{float_below(range.from), 0}, {float_above(range.to), 0}, 0};
        record_.resize(Bounds::header_words);
        std::memcpy(record_.data(), &header, sizeof header);
        return record_;
    }
    Level& chosen = levels_.at(best->level);
    if (chosen.upper.range().to > period_ / 2) {
        to_function(chosen.lower, *best, Side::lower, lower_);
        to_function(chosen.upper, *best, Side::upper, upper_);
        return corners_.write(lower_, upper_);
    }
    encode(chosen, *best);
    return record_;
}

void SampledWriter::encode(Level& bounds, Spacing spacing) {
    auto& [lower, upper] = bounds;
    const size_t count = lower.size() - 1;
    const auto base = static_cast<float>(lower.range().from);
    constexpr int highest = (UINT8_MAX - 1) * (UINT8_MAX - 1);
    const auto header =
        Sampled::Header::of(spacing, base, float_above((upper.range().to - base) / highest + tie));
    const float step = header.step();
    record_.assign(Sampled::words_for(count), 0);
    std::memcpy(record_.data(), &header, sizeof header);
    auto* levels = reinterpret_cast<uint8_t*>(record_.data() + Sampled::header_words);

    // Each is rounded outward, by more than the floats lose.
    in_lanes([&, low = lower.data(), high = upper.data()] {
        for (size_t j = 0; j < count; j += lane_count) {
            store(low + j, square_root((load(low + j) - base) * ((1 - 1e-6F) / step)));
            store(high + j, square_root((load(high + j) - base) * ((1 + 1e-6F) / step)));
        }
    });
    const float* low = lower.data();
    for (size_t i = 0; i < count; ++i) levels[i] = static_cast<uint8_t>(low[i]);
    // A lower bound must not fall faster than time passes. The second lap carries that
    // across the period's end.
    if (const double fall = spacing.seconds() / step; fall < UINT8_MAX * UINT8_MAX)
        for (size_t k = 2 * count; k-- > 0;) {
            const size_t i = k < count ? k : k - count;
            const int next = levels[i + 1 == count ? 0 : i + 1];
            if (levels[i] * levels[i] > next * next + fall)
                levels[i] = static_cast<uint8_t>(std::sqrt(next * next + fall));
        }
    const float* high = upper.data();
    for (size_t first = 0; first < count; first += Sampled::levels_per_gap) {
        int gap = 0;
        for (size_t i = first; i < std::min(count, first + Sampled::levels_per_gap); ++i)
            gap = std::max(gap, static_cast<int>(high[i]) + 1 - levels[i]);
        levels[count + first / Sampled::levels_per_gap] = static_cast<uint8_t>(gap);
    }
}

}  // namespace tch
