#include "query/cheapest.h"

#include "base/error.h"
#include "profile/least_times.h"
#include "query/labels.h"
#include "search/guide.h"

namespace tch {
namespace {

// So many vertices are searched from the destination, to learn of tolls that wall it in.
constexpr size_t pocket_size = 64;
// The closer bounds take a search of most roads. That pays once there is a second or later label for one in
// so many of the network's vertices.
constexpr size_t vertices_per_further_label = 6;
// Labels that differ by less than this share of the trip's time may be taken in either order.
constexpr double bucket_share = 1.0 / 2000;
// A label passes at most so many vertices without a choice before it is compared with others.
constexpr size_t longest_chain = 16;

class TollSearch {
  public:
    TollSearch(const Traffic& traffic, const Seeds& origin, const Seeds& destination, Path quickest,
               Weights weights)
        : traffic_(traffic),
          image_(traffic.image()),
          origin_(origin),
          destination_(destination),
          weights_(weights),
          start_(quickest.departure),
          least_extra_(traffic, destination, {start_, never}, {0, 1}),
          best_(std::move(quickest)),
          to_beat_(price_of(best_.arrival, best_.amounts(image_).extra)),
          guide_(traffic, destination, End::destination, false, start_,
                 std::min(hoped_for({start_, best_.arrival}), latest_end(0))) {}

    Path run() {
        each_direct(origin_, destination_, [&](const Seed& part) {
            const Seconds arrival = part.cross<false>(traffic_, {start_}).time;
            if (improves(arrival, part.amounts(image_).extra))
                best_ = paths_.make(traffic_, part, {}, {no_vertex}, {start_, arrival});
        });
        least_extra_.settle(pocket_size);
        if (best_.amounts(image_).extra <= least_from_origin() || search()) return std::move(best_);
        // The window is close only once it is known how much every route must spend.
        if (latest_end(least_from_origin()) > hoped_for({start_, 2 * best_.arrival - start_}))
            least_extra_.settle(SIZE_MAX);
        if (weights_.time > 0)
            least_price_.emplace(traffic_, destination_, Window{start_, latest_end(least_from_origin())},
                                 weights_);
        thorough_ = true;
        search();
        return std::move(best_);
    }

  private:
    static constexpr uint32_t at_origin = UINT32_MAX;

    struct Label {
        Seconds time;
        double extra;
        Vertex vertex;
        uint32_t before;
        uint32_t by;  // the road, or at the origin the number of the seed
    };

    Price price_of(Seconds arrival, double extra) const {
        return {weights_.of(arrival - start_, extra), arrival};
    }
    // No better trip that spends this much ends later.
    Seconds latest_end(double extra) const {
        return weights_.time > 0 ? start_ + (to_beat_.first - weights_.extra * extra) / weights_.time + 1
                                 : never;
    }
    // It must be better by more than a rounding, so that the quickest wins a tie.
    bool improves(Seconds arrival, double extra) {
        if (arrival == never || !(price_of(arrival + tie, extra) < to_beat_)) return false;
        to_beat_ = price_of(arrival, extra);
        return true;
    }
    double least_from_origin() {
        double least = never;
        for (const Seed& seed : origin_)
            least = std::min(least, seed.amounts(image_).extra + least_extra_.so_far(seed.vertex));
        return least;
    }

    void offer(Label label) {
        if (label.time == never || fronts_->beats(label.vertex, label.time, label.extra)) return;
        const double extra = label.extra + least_extra_.so_far(label.vertex);
        if (extra == never || !(price_of(label.time, extra) < to_beat_)) return;
        const Seconds end = guide_(label.vertex, label.time);
        if (end == never) return;
        Price hope = price_of(end, extra);
        if (least_price_)
            hope.first = std::max(hope.first, price_of(label.time, label.extra).first +
                                                  (*least_price_)(label.vertex) * (1 - 1e-12));
        if (!(hope < to_beat_)) return;
        fronts_->add(label.vertex, label.time, label.extra);
        ++offered_;
        open_->push(hope, add(label));
    }

    uint32_t add(Label label) {
        if (labels_.size() == at_origin) throw Error(Fault::limit, "there are too many routes to compare");
        labels_.push_back(label);
        return static_cast<uint32_t>(labels_.size() - 1);
    }

    // Drives a road, and on for as long as there is no choice.
    void follow(uint32_t index, RoadId road) {
        for (size_t passed = 0;; ++passed) {
            const Label from = labels_[index];
            const Vertex head = image_.roads[road].head;
            RoadId onward = no_road;
            size_t ways = std::ranges::find(destination_, head, &Seed::vertex) != destination_.end() ? 2 : 0;
            for (const RoadId next : image_.roads_from(head)) {
                if (image_.roads[next].head == from.vertex) continue;
                onward = next;
                if (++ways > 1) break;
            }
            if (ways == 0) return;
            const Label label{std::max(from.time, traffic_.drive(road, from.time)),
                              from.extra + image_.extra_of(road), head, index, road};
            if (ways > 1 || passed == longest_chain || label.time == never) return offer(label);
            index = add(label);
            road = onward;
        }
    }

    void keep(uint32_t index, const Seed& last, Seconds arrival) {
        Vector<RoadId> roads;
        for (; labels_[index].before != at_origin; index = labels_[index].before)
            roads.push_back(labels_[index].by);
        std::ranges::reverse(roads);
        best_ = paths_.make(traffic_, origin_[labels_[index].by], roads, last, {start_, arrival});
    }

    void expand(uint32_t index) {
        const Label at = labels_[index];
        for (const Seed& last : destination_) {
            if (last.vertex != at.vertex) continue;
            const Seconds arrival = last.cross<false>(traffic_, {at.time}).time;
            if (improves(arrival, at.extra + last.amounts(image_).extra)) keep(index, last, arrival);
        }
        const Vertex behind = at.before == at_origin ? no_vertex : labels_[at.before].vertex;
        for (const RoadId road : image_.roads_from(at.vertex))
            if (image_.roads[road].head != behind) follow(index, road);
    }

    // False if it gives up, which it does only before it is thorough.
    bool search() {
        fronts_.emplace(image_.vertex_count());
        labels_.clear();
        offered_ = 0;
        open_.emplace(std::max(exactness, (best_.arrival - start_) * bucket_share), weights_.time);
        for (uint32_t i = 0; i < origin_.size(); ++i)
            offer({origin_[i].cross<false>(traffic_, {start_}).time, origin_[i].amounts(image_).extra,
                   origin_[i].vertex, at_origin, i});
        for (size_t step = 0; const std::optional<uint32_t> index = open_->pop(to_beat_); ++step) {
            if (step % 64 == 0) checkpoint();
            if (!thorough_ &&
                offered_ > fronts_->vertex_count() + image_.vertex_count() / vertices_per_further_label)
                return false;
            if (const Label& label = labels_[*index]; fronts_->has(label.vertex, label.time, label.extra))
                expand(*index);
        }
        return true;
    }

    const Traffic& traffic_;
    const Image& image_;
    const Seeds& origin_;
    const Seeds& destination_;
    Weights weights_;
    Seconds start_;
    LeastTimes least_extra_;
    std::optional<LeastTimes> least_price_;
    Path best_;
    Price to_beat_;
    Guide guide_;
    bool thorough_ = false;
    std::optional<Fronts> fronts_;
    Vector<Label> labels_;
    size_t offered_ = 0;
    std::optional<LabelQueue> open_;
    PathMaker paths_;
};

}  // namespace

std::optional<Path> cheapest(Router& router, const Seeds& origin, const Seeds& destination,
                             Timestamp departure, double seconds_per_unit) {
    const Path* quickest = router.route(origin, destination, departure);
    if (quickest == nullptr) return std::nullopt;
    if (seconds_per_unit == 0 || quickest->amounts(router.image()).extra == 0) return *quickest;
    // Neither is above 1, so that no price overflows.
    const double per_billionth = seconds_per_unit / Amounts::per_unit;
    const Weights weights = per_billionth <= 1 ? Weights{1, per_billionth} : Weights{1 / per_billionth, 1};
    const Traffic traffic = router.traffic(departure);
    return TollSearch(traffic, origin, destination, *quickest, weights).run();
}

}  // namespace tch
