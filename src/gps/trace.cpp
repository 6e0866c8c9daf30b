#include "gps/trace.h"

#include "base/checkpoint.h"

namespace tch {
namespace {

void order_by_time(Trace& trace) {
    // As seconds, this is after the year 5000; as milliseconds, it is in 1973.
    constexpr Seconds latest = 1e11;
    Vector<Fix>& fixes = trace.fixes;
    const auto has_time = [](const Fix& fix) { return std::isfinite(fix.time); };
    const auto first = std::ranges::find_if(fixes, has_time);
    trace.timed = trace.timed && std::any_of(first, fixes.end(), [&](const Fix& fix) {
                      return has_time(fix) && fix.time != first->time;
                  });
    if (!trace.timed) {
        for (Fix& fix : fixes) fix.time = 0;
        return;
    }
    std::erase_if(fixes, std::not_fn(has_time));
    for (Fix& fix : fixes)
        while (std::abs(fix.time) > latest) fix.time /= 1000;
    if (std::ranges::is_sorted(fixes, {}, &Fix::time)) return;
    // Those of one time keep their order.
    for (size_t i = 0; i < fixes.size(); ++i) fixes[i].stay = static_cast<double>(i);
    cancellable_sort(fixes, [](const Fix& a, const Fix& b) {
        return std::pair(a.time, a.stay) < std::pair(b.time, b.stay);
    });
    for (Fix& fix : fixes) fix.stay = 0;
}

class Cleaner {
  public:
    Cleaner(Trace& trace, const Frame& frame, double accuracy)
        : fixes_(trace.fixes), timed_(trace.timed), ruler_(frame.ruler), accuracy_(accuracy) {}

    void drop_spikes() {
        constexpr size_t longest_spike = 3;
        size_t kept = 1;
        for (size_t i = 1; i < fixes_.size(); ++i) {
            checkpoint(i);
            const Fix& last = fixes_[kept - 1];
            if (fixes_[i].time == last.time && fixes_[i].position == last.position) continue;
            scale_ = ruler_.scale_at(last.position);
            const double out = distance(last.position, fixes_[i].position);
            const auto comes_back = [&](const Fix& later) {
                const double direct = distance(last.position, later.position);
                return timed_ ? is_feasible(direct, last, later) : out > 10 * direct + 2000;
            };
            const std::span<const Fix> next =
                std::span(fixes_).subspan(i + 1, std::min(longest_spike, fixes_.size() - i - 1));
            if ((timed_ && is_feasible(out, last, fixes_[i])) || std::ranges::none_of(next, comes_back))
                fixes_[kept++] = fixes_[i];
        }
        fixes_.resize(kept);
    }

    void merge_stops_and_thin() {
        size_t kept = 0;
        for (size_t i = 0; i < fixes_.size();) {
            checkpoint(i);
            scale_ = ruler_.scale_at(fixes_[i].position);
            const Fix fix = take_stop(i);
            const bool is_last = i == fixes_.size();
            Fix* last = kept > 0 ? &fixes_[kept - 1] : nullptr;
            const double apart = last != nullptr ? distance(last->position, fix.position) : never;
            // A receiver's drift may split one stop in two.
            if (last != nullptr && last->stay > 0 && fix.stay > 0 && apart < stop_radius())
                last->stay = fix.time + fix.stay - last->time;
            else if (apart >= 1.5 * accuracy_ || fix.stay > 0 || is_last)
                fixes_[kept++] = fix;
        }
        fixes_.resize(kept);
    }

  private:
    double distance(XY a, XY b) const { return scale_.length({b.x - a.x, b.y - a.y}); }
    double stop_radius() const { return 3.5 * accuracy_; }
    bool is_feasible(double metres, const Fix& from, const Fix& to) const {
        return metres <= top_speed * (to.time - from.time + 1) + 5 * accuracy_;
    }

    // The fix at `i`, or the stop that begins there. Moves `i` past it.
    Fix take_stop(size_t& i) const {
        constexpr Seconds shortest = 60;
        constexpr size_t fewest_untimed = 20;
        constexpr size_t most_strays = 3;
        const Fix first = fixes_[i];
        XY centre = first.position;
        size_t count = 1;
        size_t last = i;
        for (size_t j = i + 1; j < fixes_.size() && j - last <= (count > 2 ? most_strays : 1); ++j) {
            checkpoint(j);
            if (distance(centre, fixes_[j].position) > stop_radius()) continue;
            centre = between(centre, fixes_[j].position, 1 / static_cast<double>(++count));
            last = j;
        }
        const Seconds stay = fixes_[last].time - first.time;
        // A trace that creeps along is no stop. Very many fixes in a short time are one, or they would be
        // tried anew from each.
        const bool stands = (timed_ ? stay >= shortest
                                    : count >= fewest_untimed &&
                                          distance(first.position, fixes_[last].position) < stop_radius()) ||
                            count > 1000;
        i = (stands ? last : i) + 1;
        return stands ? Fix{centre, first.time, stay} : first;
    }

    Vector<Fix>& fixes_;
    bool timed_;
    const Ruler& ruler_;
    double accuracy_;
    Scale scale_{};
};

}  // namespace

void clean(Trace& trace, const Frame& frame, double accuracy) {
    std::erase_if(trace.fixes, [](const Fix& fix) { return !is_possible(fix.position); });
    for (Fix& fix : trace.fixes) fix.position = frame.nearby(fix.position);
    order_by_time(trace);
    if (trace.fixes.empty()) return;
    Cleaner cleaner(trace, frame, accuracy);
    cleaner.drop_spikes();
    cleaner.merge_stops_and_thin();
}

}  // namespace tch
