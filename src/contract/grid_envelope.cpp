#include "contract/grid_envelope.h"

#include <optional>

#include "base/checkpoint.h"
#include "ttf/packed.h"

namespace tch {
namespace {

constexpr float no_sample = std::numeric_limits<float>::infinity();

// A smooth function loses under this share at the first spacing tried. A rougher one gets a finer grid.
constexpr double smooth_gap = 1e-3;
constexpr unsigned first_level_tried = 2;
// A long arc averages many roads over a long time, which smooths it. Its spacing doubles at each of these.
constexpr std::array<Seconds, Spacing::quarter_hour> long_arcs{900, 2250, 5400, 14400};

Spacing spacing_for(std::span<const Candidate> candidates) {
    unsigned level = Spacing::quarter_hour;
    for (const Candidate& candidate : candidates)
        for (const Candidate::Part& part : {candidate.first, candidate.second})
            if (part.on_grid()) level = std::min(level, part.function->spacing().level);
    while (level < Spacing::quarter_hour && candidates.front().mean() > long_arcs.at(level)) ++level;
    return {level};
}

// The first and the last place at which `a` is under `b`, or nothing. `a` is padded so that it is not.
TCH_LANES std::optional<std::pair<size_t, size_t>> span_under(const float* a, const float* b, size_t count) {
    size_t first = 0;
    while (first < count && !any(load(a + first) < load(b + first))) first += lane_count;
    if (first >= count) return std::nullopt;
    size_t last = (count - 1) / lane_count * lane_count;
    while (!any(load(a + last) < load(b + last))) last -= lane_count;
    return std::pair(first + std::countr_zero(mask_of(load(a + first) < load(b + first))),
                     last + std::bit_width(mask_of(load(a + last) < load(b + last))) - 1);
}

}  // namespace

GridEnvelope::GridEnvelope(Seconds period, Spacing finest)
    : period_(period), finest_(finest), ceilings_(static_cast<size_t>(period / bucket_length)) {}

WorkingBounds GridEnvelope::lay_on_grid(FunctionView f) {
    // A line misses a corner by at most a quarter of its length times the change of slope, and a
    // step by its height.
    const Seconds tried = Spacing{first_level_tried}.seconds();
    Seconds missed = 0;
    for (size_t i = 1; i + 1 < f.size(); ++i) {
        const Seconds before = f[i].departure - f[i - 1].departure;
        const Seconds after = f[i + 1].departure - f[i].departure;
        missed += std::abs((f[i + 1].travel_time() - f[i].travel_time()) / std::max(after, tried) -
                           (f[i].travel_time() - f[i - 1].travel_time()) / std::max(before, tried));
    }
    double gap = missed * tried * tried / 4 / period_ / std::max(mean_travel_time(f), 1.0);
    // A build whose finest grid is coarser has all of them coarser.
    Spacing spacing{std::min(first_level_tried + finest_.level, Spacing::quarter_hour)};
    for (; spacing.level > finest_.level && gap > smooth_gap; gap /= 2) --spacing.level;
    for (const auto& [side, samples] : {std::pair(Side::lower, &lower_), std::pair(Side::upper, &upper_)}) {
        sample(f, period_, side, {spacing, 0, spacing.count_in(period_) + 1}, *samples);
        samples->close(side);
    }
    return {lower_, upper_, spacing, std::max(0.0, travel_times(f).from)};
}

WorkingBounds GridEnvelope::merge(std::span<Candidate> candidates) {
    sort_by_mean(candidates);
    const Candidate& cheapest = candidates.front();
    const Spacing spacing = spacing_for(candidates);
    const GridPart whole{spacing, 0, spacing.count_in(period_) + 1};
    drive(cheapest, Side::lower, whole, lower_);
    drive(cheapest, Side::upper, whole, upper_);
    lower_.pad(0);
    pieces_.clear();
    piece_samples_.clear();

    Seconds least = cheapest.least;
    if (candidates.size() > 1) {
        keep_piece(cheapest.name, 0, lower_.data(), whole.count);
        find_ceilings(whole);
    }
    const double per_second = 1 / spacing.seconds();
    for (const Candidate& candidate : candidates.subspan(1)) {
        checkpoint();
        find_promising(candidate, ceilings_, promising_);
        for (const Window window : promising_)
            if (admit(candidate, {spacing, std::llround(window.from * per_second),
                                  static_cast<size_t>(std::llround(window.length() * per_second)) + 1}))
                least = std::min(least, candidate.least);
    }

    validities_.clear();
    if (pieces_.size() > 1)
        for (const Piece& piece : pieces_) list_validities(piece, spacing);
    else
        validities_.push_back({cheapest.name, {0, period_}});
    lower_.close(Side::lower);
    upper_.close(Side::upper);
    return {lower_, upper_, spacing, least};
}

void GridEnvelope::read(const Candidate::Part& part, Side side, GridPart stretch, Samples& out) {
    if (part.function != nullptr) return part.function->read(side, stretch, out, spare_);
    std::fill_n(out.reset(stretch.count), stretch.count,
                side == Side::lower ? float_below(part.constant) : float_above(part.constant + margin));
}

void GridEnvelope::drive(const Candidate& candidate, Side side, GridPart stretch, Samples& out) {
    read(candidate.first, side, stretch, out);
    const Candidate::Part& second = candidate.second;
    Window rest{second.constant, second.constant};
    if (second.function != nullptr) {
        // After weeks on the first part, a float no longer tells when the second is entered.
        if (const Window times = out.range(); times.to <= 2 * week) {
            const GridPart entered = stretch_entered(stretch, times);
            read(second, side, entered, second_);
            return link(out, stretch, second_, entered, side);
        }
        rest = second.function->range();
    }
    add(out, side == Side::lower ? rest.from : rest.to, side);
}

// Returns whether the candidate may be best anywhere on the stretch.
bool GridEnvelope::admit(const Candidate& candidate, GridPart stretch) {
    drive(candidate, Side::lower, stretch, linked_);
    linked_.pad(no_sample);
    const auto start = static_cast<size_t>(stretch.first);
    std::optional<std::pair<size_t, size_t>> rivals;
    std::optional<std::pair<size_t, size_t>> leads;
    in_lanes([&] {
        const float* own = linked_.data();
        float* lower = lower_.data() + start;
        rivals = span_under(own, upper_.data() + start, stretch.count);
        if (!rivals) return;
        leads = span_under(own, lower, stretch.count);
        if (!leads) return;
        // The minimum of two lines lies over the line between the minima at their ends.
        for (size_t j = leads->first; j <= leads->second; j += lane_count)
            store(lower + j, lesser(load(lower + j), load(own + j)));
    });
    if (!rivals) return false;
    const size_t first = std::max<size_t>(rivals->first, 1) - 1;
    keep_piece(candidate.name, start + first, linked_.data() + first,
               std::min(rivals->second + 2, stretch.count) - first);
    // Any upper bound will do, and this one is seldom the best where its lower bound is not.
    if (leads) {
        const size_t bucket = size_t{1} << (Spacing::quarter_hour - stretch.spacing.level);
        const size_t from = (std::max<size_t>(leads->first, 1) - 1) / bucket * bucket;
        const size_t to = std::min((leads->second / bucket + 1) * bucket, stretch.count - 1);
        lower_upper(candidate, {stretch.spacing, static_cast<int64_t>(start + from), to - from + 1});
    }
    return true;
}

void GridEnvelope::keep_piece(uint32_t name, size_t first, const float* lower, size_t count) {
    pieces_.push_back({name, first, count, piece_samples_.size()});
    piece_samples_.insert(piece_samples_.end(), lower, lower + count);
    piece_samples_.insert(piece_samples_.end(), lane_count + 1, no_sample);
}

// Each line is taken whole from the bound that is lower there on average. Where that changes, a sample is the
// higher of the two.
void GridEnvelope::lower_upper(const Candidate& candidate, GridPart stretch) {
    drive(candidate, Side::upper, stretch, linked_);
    linked_.pad(no_sample);
    in_lanes([&] {
        const float* own = linked_.data();
        float* upper = upper_.data() + stretch.first;
        int32_t carried = 0;
        for (size_t j = 0; j < stretch.count; j += lane_count) {
            const Floats fresh = load(own + j);
            const Floats known = load(upper + j);
            const Ints after = fresh + load(own + j + 1) < known + load(upper + j + 1);
            const Ints before{carried, after[0], after[1], after[2], after[3], after[4], after[5], after[6]};
            store(upper + j, greater(before ? fresh : known, after ? fresh : known));
            carried = after[lane_count - 1];
        }
    });
    find_ceilings(stretch);
}

// Those beside the stretch still hold, as bounds on the arc.
void GridEnvelope::find_ceilings(GridPart stretch) {
    const unsigned halvings = Spacing::quarter_hour - stretch.spacing.level;
    std::copy_n(upper_.data() + stretch.first, stretch.count, linked_.reset(stretch.count));
    find_extremes(linked_, Side::upper, halvings, spare_);
    std::copy_n(spare_.data(), spare_.size(), ceilings_.begin() + (stretch.first >> halvings));
}

// Upper bounds lie strictly over the truth. So the best candidate's lower line is under the arc's upper
// one, and no time is left uncovered.
void GridEnvelope::list_validities(const Piece& piece, Spacing spacing) {
    const float* own = piece_samples_.data() + piece.begin;
    const float* upper = upper_.data() + piece.first;
    const auto time_of = [&](double place) {
        return (static_cast<double>(piece.first) + place) * spacing.seconds();
    };
    // Where the two lines cross that end at this sample.
    const auto crossing = [&](size_t j) {
        if (j == 0 || j == piece.count) return time_of(static_cast<double>(j == 0 ? 0 : j - 1));
        const double before = double{own[j - 1]} - upper[j - 1];
        const double after = double{own[j]} - upper[j];
        return time_of(static_cast<double>(j - 1) + before / (before - after));
    };
    in_lanes([&] {
        uint32_t was_under = 0;
        for (size_t j = 0; j <= piece.count; j += lane_count) {
            const uint32_t under = mask_of(load(own + j) < load(upper + j));
            for (uint32_t changes = (under ^ (under << 1U | was_under)) % (1U << lane_count); changes != 0;
                 changes &= changes - 1) {
                const int lane = std::countr_zero(changes);
                const Seconds time = crossing(j + lane);
                if ((under >> lane) % 2 == 0)
                    validities_.back().window.to = time;
                else if (validities_.empty() || validities_.back().name != piece.name ||
                         time > validities_.back().window.to)
                    validities_.push_back({piece.name, {time, time}});
            }
            was_under = under >> (lane_count - 1);
        }
    });
}

}  // namespace tch
