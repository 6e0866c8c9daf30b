#include "contract/envelope.h"

#include <utility>

#include "base/checkpoint.h"
#include "base/invariant.h"
#include "ttf/packed.h"

namespace tch {
namespace {

// The errors of all levels add up, so each may take only this share of epsilon.
constexpr double step_share = 1.0 / 30;
// Beyond this, wider bounds only keep more triangles. They are widened for storing alone.
constexpr double largest_useful_epsilon = 0.03;
// Functions stay exact up to this many corners a day. Exact ones can tell a tie from a near tie.
constexpr double exact_corners = 64;
// Noisy traffic leaves more corners a day than this. Then a step may take up to so many times its share.
constexpr double crowded_corners = 250;
constexpr double most_widening = 10;

}  // namespace

void sort_by_mean(std::span<Candidate> candidates) {
    TCH_ASSERT(!candidates.empty());
    std::sort(candidates.begin(), candidates.end(), [](const Candidate& a, const Candidate& b) {
        return std::pair(a.mean(), a.name) < std::pair(b.mean(), b.name);
    });
}

// By FIFO, the second part arrives no earlier than if the first took its floor.
void find_promising(const Candidate& candidate, std::span<const float> ceilings, Vector<Window>& out) {
    const auto floors_of = [](const WorkingBounds* f) { return f != nullptr ? f->floors() : nullptr; };
    const float* first = floors_of(candidate.first.function);
    const float* second = floors_of(candidate.second.function);
    const float first_least = float_below(candidate.first.constant);
    const float second_least = float_below(candidate.second.constant);
    const size_t count = ceilings.size();
    constexpr float below = 1 - 3e-7F;
    out.clear();
    in_lanes([&] {
        for (size_t bucket = 0; bucket < count; bucket += lane_count) {
            const Floats before = first != nullptr ? load(first + bucket) : Floats{} + first_least;
            Floats after = Floats{} + second_least;
            if (second != nullptr && !any(before > static_cast<float>(week))) {
                // Rounding down moves the entry to the earlier bucket's end, which costs a hair of `before`.
                const Ints passed = convert<int32_t>(before * (below / static_cast<float>(bucket_length)));
                for (uint32_t left = (1U << lane_count) - 1; left != 0;) {
                    const int32_t next = passed[std::countr_zero(left)];
                    size_t entered = bucket + static_cast<size_t>(next);
                    if (entered >= count) entered %= count;
                    after =
                        passed == next ? lesser(load(second + entered), load(second + entered + 1)) : after;
                    left &= ~mask_of(passed == next);
                }
            }
            const uint32_t mask = mask_of((before * below * below + after) * below < load(&ceilings[bucket]));
            for (uint32_t left = mask; left != 0;) {
                const int start = std::countr_zero(left);
                const int end = start + std::countr_one(left >> start);
                const Window window{static_cast<double>(bucket + start) * bucket_length,
                                    static_cast<double>(bucket + end) * bucket_length};
                if (!out.empty() && out.back().to + bucket_length >= window.from)
                    out.back().to = window.to;
                else
                    out.push_back(window);
                left = left >> end << end;
            }
        }
    });
}

Envelope::Envelope(Seconds period, double epsilon)
    : period_(period),
      step_error_(std::min(epsilon, largest_useful_epsilon) * step_share),
      ceilings_(static_cast<size_t>(period / bucket_length)) {}

WorkingBounds Envelope::merge(std::span<Candidate> candidates) {
    // The best on average comes first, so that its function rules most others out unlinked.
    sort_by_mean(candidates);
    const Window whole{0, period_};
    const Candidate& cheapest = candidates.front();
    exact_ = cheapest.exact();
    drive(cheapest, true, whole, upper_);
    if (exact_)
        lower_ = upper_;
    else
        drive(cheapest, false, whole, lower_);
    pieces_.clear();
    piece_corners_.clear();

    Seconds most = travel_times(upper_).to;
    bool have_ceilings = false;
    for (const Candidate& candidate : candidates.subspan(1)) {
        // At its quickest, it is no better than the best so far at its slowest.
        if (candidate.least >= most - tie) continue;
        checkpoint();
        if (!std::exchange(have_ceilings, true)) find_ceilings(upper_, whole, ceilings_);
        find_promising(candidate, ceilings_, promising_);
        const size_t before = pieces_.size();
        for (const Window window : promising_) admit(candidate, window);
        if (pieces_.size() > before) most = *std::max_element(ceilings_.begin(), ceilings_.end());
    }

    validities_.assign(1, {cheapest.name, whole});
    if (!pieces_.empty()) settle_pieces();
    return finish();
}

void Envelope::drive(const Candidate& candidate, bool upper, Window window, Function& out) {
    const auto part = [&](const Candidate::Part& which, Window when, Function& into) {
        if (which.function == nullptr) return constant_function(which.constant, when, into);
        unroll(upper ? which.function->upper() : which.function->lower(), period_, when, into);
    };
    // By FIFO, linking two lower bounds gives a lower bound, and two upper bounds an upper one.
    part(candidate.first, window, first_);
    part(candidate.second, arrivals(first_), second_);
    link(first_, second_, out);
}

void Envelope::admit(const Candidate& candidate, Window window) {
    const auto padded = [&](Window w) {
        return Window{std::max(0.0, w.from - window_padding), std::min(period_, w.to + window_padding)};
    };
    // It can be best only where its lower bound is under the upper bound of the best so far.
    drive(candidate, false, padded(window), linked_);
    earlier_.clear();
    find_earlier(linked_, upper_, -tie, earlier_);
    if (earlier_.empty()) return;

    const Window hull = padded({earlier_.front().from, earlier_.back().to});
    const Window known = departures(linked_);
    merged_.clear();
    append_part(linked_, {std::max(hull.from, known.from), std::min(hull.to, known.to)}, 0, merged_);
    keep_piece(candidate.name, merged_);
    if (candidate.exact())
        std::swap(linked_, merged_);
    else
        drive(candidate, true, hull, linked_);
    exact_ = exact_ && candidate.exact();
    // Outside its window it says nothing, and before it the vehicle waits, so the minimum stays achievable.
    minimum(upper_, linked_, merged_);
    std::swap(upper_, merged_);
    find_ceilings(upper_, hull, ceilings_);
}

void Envelope::keep_piece(uint32_t name, FunctionView lower) {
    pieces_.push_back({name, piece_corners_.size(), piece_corners_.size() + lower.size()});
    piece_corners_.insert(piece_corners_.end(), lower.begin(), lower.end());
}

// A candidate may be best where its lower bound reaches the final upper one. Whichever gave that upper
// bound at a time does so, which is why no time is left uncovered.
void Envelope::settle_pieces() {
    const uint32_t cheapest = validities_.front().name;
    validities_.clear();
    const auto add_reigns = [&](uint32_t name, FunctionView lower) {
        earlier_.clear();
        find_earlier(lower, upper_, margin + upper_.back().arrival * 1e-14, earlier_);
        for (const Window window : earlier_) validities_.push_back({name, window});
        return !earlier_.empty();
    };
    add_reigns(cheapest, lower_);
    for (const Piece& piece : pieces_) {
        const FunctionView lower = FunctionView(piece_corners_).subspan(piece.begin, piece.end - piece.begin);
        if (!add_reigns(piece.name, lower) || exact_) continue;
        minimum(lower_, lower, merged_);
        std::swap(lower_, merged_);
    }
}

WorkingBounds Envelope::finish() {
    if (exact_) drop_collinear(upper_);
    if (exact_ && (step_error_ == 0 || static_cast<double>(upper_.size()) <= exact_corners * period_ / day))
        return {upper_, {}, period_};
    const Seconds typical = (travel_times(upper_).from + mean_travel_time(upper_)) / 2;
    Seconds tolerance = std::max(step_error_ * typical, margin);
    // Each side is only ever moved outward, so the true function stays between them.
    simplify(upper_, Side::upper, tolerance, merged_);
    if (const double crowding = static_cast<double>(merged_.size()) / (crowded_corners * period_ / day);
        crowding > 1) {
        // Corners fall with the square root of the tolerance.
        tolerance *= std::min(crowding * crowding, most_widening);
        simplify(upper_, Side::upper, tolerance, merged_);
    }
    simplify(exact_ ? upper_ : lower_, Side::lower, tolerance, linked_);
    TCH_ASSERT(is_fifo(linked_) && is_fifo(merged_));
    TCH_ASSERT(mean_travel_time(linked_) <= mean_travel_time(merged_) + exactness);
    return {linked_, merged_, period_};
}

}  // namespace tch
