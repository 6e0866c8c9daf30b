#include "tour/subsets.h"

namespace tch {
namespace {

// With more stops than are proved, only the most promising beginnings go on, so as to drive
// about so many legs.
constexpr size_t most_legs_driven = 150'000;

struct Beginning {
    uint64_t served;  // a bit for each free stop, from the first
    uint32_t last;
    uint32_t before;  // in the layer with one stop fewer
    Standing at;
    Ticks least_late;  // with that of the stops that have closed unserved
};

class SubsetSearch {
  public:
    SubsetSearch(Legs& legs, TourPlan& best, bool on_time)
        : legs_(legs),
          stops_(legs.stops),
          count_(stops_.free_count()),
          best_(best),
          on_time_(on_time),
          width_(count_ <= most_stops_for_proof ? SIZE_MAX : 2 * most_legs_driven / count_ / count_) {
        for (uint32_t stop = 1; stop <= count_; ++stop) by_closing_.push_back(stop);
        std::ranges::stable_sort(by_closing_, {}, [&](uint32_t stop) { return stops_[stop].closes; });
    }

    bool run() {
        layers_.push_back({{0, 0, 0, stops_.at_start(), 0}});
        for (uint32_t served = 0; !layers_.back().empty(); ++served) {
            if (count_ - served <= best_.missed) end_here();
            Vector<Beginning> next;
            for (uint32_t i = 0; i < layers_.back().size(); ++i) {
                checkpoint();
                extend(i, next);
            }
            thin(next);
            layers_.push_back(std::move(next));
        }
        return complete_ && (!on_time_ || (best_.missed == 0 && !differ(best_.end.late, 0)));
    }

  private:
    static uint64_t bit(uint32_t stop) { return uint64_t{1} << (stop - 1); }

    // No stop is served before the vehicle is free.
    Ticks least_late(uint64_t served, Standing at) const {
        for (const uint32_t stop : by_closing_) {
            if (stops_[stop].closes >= at.time) break;
            if ((served & bit(stop)) == 0) at.late += at.time - stops_[stop].closes;
        }
        return at.late;
    }
    bool hopeless(Ticks late, Ticks time) const {
        if (on_time_ && differ(late, 0)) return true;
        // Lateness and time only grow, and a plan that has not driven at all wins any tie.
        return best_.missed == 0 && best_ < TourPlan{{}, 0, {time, late, 0}};
    }

    void extend(uint32_t index, Vector<Beginning>& next) {
        const Beginning from = layers_.back()[index];
        for (uint32_t stop = 1; stop <= count_; ++stop) {
            if ((from.served & bit(stop)) != 0) continue;
            const uint64_t served = from.served | bit(stop);
            // Even without any driving. That spares most pairs their profile.
            if (const Standing at_once = stops_[stop].serve(from.at, from.at.time);
                hopeless(least_late(served, at_once), at_once.time))
                continue;
            const Standing at = legs_.drive(from.last, stop, from.at);
            if (at.time == never) continue;
            if (const Ticks late = least_late(served, at); !hopeless(late, at.time))
                next.push_back({served, stop, index, at, late});
        }
    }

    void thin(Vector<Beginning>& layer) {
        const auto key = [](const Beginning& b) {
            return std::tie(b.served, b.last, b.at.time, b.at.late, b.at.driven, b.before);
        };
        cancellable_sort(layer, [&](const Beginning& a, const Beginning& b) { return key(a) < key(b); });
        size_t kept = 0;
        for (const Beginning& b : layer) {
            const bool beaten = kept > 0 && layer[kept - 1].served == b.served &&
                                layer[kept - 1].last == b.last && layer[kept - 1].at.late <= b.at.late;
            if (!beaten) layer[kept++] = b;
        }
        layer.resize(kept);
        if (kept <= width_) return;
        complete_ = false;
        std::ranges::stable_sort(layer, {},
                                 [](const Beginning& b) { return std::pair(b.least_late, b.at.time); });
        layer.resize(width_);
    }

    void end_here() {
        for (const Beginning& last : layers_.back()) {
            TourPlan plan{{}, count_ + 1 - layers_.size(), legs_.finish(last.last, last.at)};
            if (plan.end.time == never || !(plan < best_)) continue;
            const Beginning* at = &last;
            for (size_t layer = layers_.size() - 1; layer > 0; at = &layers_[--layer][at->before])
                plan.order.push_back(at->last);
            std::ranges::reverse(plan.order);
            best_ = std::move(plan);
        }
    }

    Legs& legs_;
    const TourStops& stops_;
    uint32_t count_;
    TourPlan& best_;
    bool on_time_;
    size_t width_;
    StopOrder by_closing_;
    Vector<Vector<Beginning>> layers_;
    bool complete_ = true;
};

}  // namespace

bool search_subsets(Legs& legs, TourPlan& best, bool on_time) {
    return SubsetSearch(legs, best, on_time).run();
}

}  // namespace tch
