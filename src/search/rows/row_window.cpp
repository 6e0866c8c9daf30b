#include "search/rows/row_window.h"

#include "base/checkpoint.h"

namespace tch {
namespace {

// Working out an arc's function costs about this many unpackings.
constexpr uint32_t uses_before_function = 10;
// 128 MB.
constexpr size_t most_corners = size_t{1} << 23U;
// What choices remember is dropped after so many functions.
constexpr size_t functions_per_memory = 4096;

// The same function for a backward search.
void turn_round(Function& f) {
    std::reverse(f.begin(), f.end());
    for (Point& p : f) p = {-p.arrival, -p.departure};
}

}  // namespace

RowWindow::RowWindow(const Image& image, bool backward, Window window, std::span<const ArcId> arcs)
    : image_(image),
      backward_(backward),
      window_(window),
      spacing_(window.length() / intervals),
      arc_count_(arcs.size()),
      samples_((intervals + 1) * arcs.size()),
      uses_(arcs.size()) {
    expansions_.emplace(image_, counters_);
    Function lower;
    for (size_t i = 0; i < arcs.size(); ++i) {
        checkpoint(i);
        if (arcs[i] == free_step) continue;
        expansions_->bound(arcs[i], Side::lower, departures(), lower);
        if (backward_) turn_round(lower);
        sample(lower, i);
    }
}

// Each sample is lowered until the lines to both its neighbours clear the corners between.
void RowWindow::sample(FunctionView lower, size_t index) {
    std::array<Seconds, intervals + 1> value{};
    std::array<Seconds, intervals + 1> excess{};
    size_t next = 0;
    for (size_t k = 0; k <= intervals; ++k) {
        const Seconds time = window_.from + static_cast<double>(k) * spacing_;
        const size_t first = next;
        while (next < lower.size() && lower[next].departure < time) ++next;
        // Past its end, FIFO leaves its last arrival as the bound.
        const Seconds arrival = next == lower.size() ? lower.back().arrival
                                : next == 0          ? lower.front().arrival
                                                     : interpolate(lower[next - 1], lower[next], time);
        value.at(k) = arrival - time;
        for (size_t i = first; i < next && k > 0; ++i) {
            const double share = (time - lower[i].departure) / spacing_;
            const Seconds over =
                value.at(k) + share * (value.at(k - 1) - value.at(k)) - lower[i].travel_time();
            excess.at(k - 1) = std::max(excess.at(k - 1), over);
            excess.at(k) = std::max(excess.at(k), over);
        }
    }
    // More than the rounding of floats, here and in earliest().
    Seconds rounding = margin;
    for (size_t k = 0; k <= intervals; ++k)
        rounding = std::max(rounding, 1e-6 * (std::abs(value.at(k)) + excess.at(k)));
    for (size_t k = 0; k <= intervals; ++k)
        samples_[k * arc_count_ + index] = static_cast<float>(value.at(k) - excess.at(k) - rounding);
}

void RowWindow::count_use(ArcId arc, Use& use) {
    if (use.count == uses_before_function || ++use.count < uses_before_function || arc == free_step ||
        image_.kind() != ImageKind::atch || corner_count_ >= most_corners)
        return;
    if (functions_.size() % functions_per_memory == 0) expansions_.emplace(image_, counters_);
    expansions_->exact(arc, departures(), scratch_);
    if (backward_) turn_round(scratch_);
    corner_count_ += scratch_.size();
    use.corners = functions_.emplace_back(scratch_).data();
    use.corner_count = static_cast<uint32_t>(scratch_.size());
    use.shift = static_cast<uint8_t>(std::bit_width(use.corner_count / (UINT8_MAX + 1)));
    size_t corner = 0;
    for (size_t part = 1; part < parts; ++part) {
        while (corner + 1 < scratch_.size() && part_of(scratch_[corner + 1].departure) < part) ++corner;
        use.before.at(part) = static_cast<uint8_t>(corner >> use.shift);
    }
}

size_t RowWindow::other_slot(ArcId arc) {
    if (other_arcs_.find(arc) == nullptr) {
        other_arcs_.set(arc, static_cast<uint32_t>(uses_.size()));
        uses_.emplace_back();
    }
    return *other_arcs_.find(arc);
}

Vector<Window> RowWindow::where_quickest(size_t slot, std::span<const Expansion> route) {
    Function own(uses_[slot].corners, uses_[slot].corners + uses_[slot].corner_count);
    if (backward_) turn_round(own);
    expansions_->exact(route, departures(), scratch_);
    Vector<Window> found;
    find_earlier(scratch_, own, margin, found);
    return found;
}

std::optional<Progress> RowWindow::cross(size_t slot, ArcId arc, Progress from) {
    Use& use = uses_[slot];
    if (use.corners == nullptr) {
        count_use(arc, use);
        return std::nullopt;
    }
    // Backward, a corner at this very time is on time, and so lies ahead.
    const auto passed = [&](Point p) {
        return backward_ ? p.departure < from.time : p.departure <= from.time;
    };
    const FunctionView f(use.corners, use.corner_count);
    if (!passed(f.front()) || passed(f.back())) return std::nullopt;
    const Point* at = &f[size_t{use.before[part_of(from.time)]} << use.shift];
    while (passed(at[1])) ++at;
    if (!backward_) {
        const auto flat = [](const Point* p) {
            return p[1].arrival - p[0].arrival < waiting_slope * (p[1].departure - p[0].departure);
        };
        const bool waits = flat(at) || (from.time - at->departure < margin && at != f.data() && flat(at - 1));
        return Progress{interpolate(at[0], at[1], from.time), from.trail, waits ? 0 : from.slope};
    }
    return left_by(
        latest_between({-at[1].arrival, -at[1].departure}, {-at[0].arrival, -at[0].departure}, -from.time),
        from);
}

}  // namespace tch
