#include "search/rows/window_routes.h"

namespace tch {

Amounts WindowRoutes::learn(size_t slot, ArcId arc, Seconds departure) {
    if (const std::optional<Amounts> always = odometer_.of(image_.arc(arc).expansion)) {
        add(slot, {-never, never}, *always);
        return *always;
    }
    unpacker_.start_trip();
    Progress end;
    unpacker_.improve(arc, {departure}, end);
    const Amounts amounts =
        may_have_waited<Measured>(end) ? in_doubt : unpacker_.trail().amounts(end, odometer_);
    if (is_in_doubt(amounts)) return amounts;
    route_.clear();
    unpacker_.trail().each(end, [&](Expansion part) { route_.push_back(part); });
    std::reverse(route_.begin(), route_.end());
    // The margins keep a departure at a jump from taking the other side's route.
    for (const Window agreeing : window_.where_quickest(slot, route_))
        if (const Window inner{just_after(agreeing.from), just_before(agreeing.to)};
            departure > inner.from && departure < inner.to)
            add(slot, inner, amounts);
    return amounts;
}

void WindowRoutes::add(size_t slot, Window window, Amounts amounts) {
    spans_.push_back({window, amounts, firsts_[slot]});
    firsts_[slot] = static_cast<uint32_t>(spans_.size() - 1);
}

}  // namespace tch
