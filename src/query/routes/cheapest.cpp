#include "query/routes/cheapest.h"

#include <utility>

#include "base/error.h"
#include "query/routes/sloped_bounds.h"

namespace tch {
namespace {

// So many vertices are searched from the destination, to learn of tolls that wall it in: a few, and
// one in so many.
constexpr size_t least_pocket = 64;
constexpr size_t vertices_per_pocket = 400;
// Bounds that know of extra costs take a search of their own. That pays once the labels that are not their
// vertex's first are so many, and this share of the others more.
constexpr double many_further_labels = 200;
constexpr double share_of_further_labels = 0.1;
// Sloped ones take that search again, and pay once the labels are this share of its steps.
constexpr double share_of_bounding_steps = 0.3;
// Their first budget allows this much over the quickest time, and each further one so many times as much.
constexpr double first_allowance = 0.4;
constexpr double allowance_growth = 3;
// A time that is under this share of the price is lost in its rounding.
constexpr double least_share_of_time = 1e-6;
// The closer bounds then take most of the network, and pay once there is a further label for one
// in so many vertices.
constexpr double vertices_per_further_label = 6;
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
          quickest_time_(quickest.arrival - start_),
          least_extra_(traffic, destination, {start_, never}, LeastTimes::Sum::extra_cost),
          best_(std::move(quickest)),
          to_beat_(price_of(best_.arrival, best_.amounts(image_).extra)),
          time_counts_(weights.time * (quickest_time_ + 1) > least_share_of_time * to_beat_.first),
          guide_(traffic, destination, End::destination, false, start_,
                 std::min(hoped_for({start_, best_.arrival}), start_ + to_beat_.first / weights.time + 1)) {}

    Path run(PriceMetrics& metrics, double patience) {
        least_extra_.settle(least_pocket + image_.vertex_count() / vertices_per_pocket);
        // Only the quickest of all is sure to beat every other that spends as little.
        const bool spends_least = best_.amounts(image_).extra <= least_from_origin();
        each_direct(origin_, destination_, [&](const Seed& part) {
            const Seconds arrival = part.cross<false>(traffic_, {start_}).time;
            if (improves(arrival, part.amounts(image_).extra))
                best_ = paths_.make(traffic_, part, {}, {no_vertex}, {start_, arrival});
        });
        if (spends_least) return std::move(best_);
        use_metric(metrics);
        if (!search(patience)) search_with_closer_bounds(metrics, patience);
        if (!has_metric_) metrics.count(weights_, steps_);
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

    // The route of the bounds themselves is usually the best or nearly so, and brings the budget down.
    double try_route(const Seed& first, std::span<const RoadId> roads) {
        Seconds time = first.cross<false>(traffic_, {start_}).time;
        double extra = first.amounts(image_).extra;
        for (const RoadId road : roads) {
            time = time == never ? never : std::max(time, traffic_.drive(road, time));
            extra += image_.extra_of(road);
        }
        for (const Seed& last : destination_) {
            if (last.vertex != (roads.empty() ? first.vertex : image_.roads[roads.back()].head)) continue;
            const Seconds arrival = last.cross<false>(traffic_, {time}).time;
            if (improves(arrival, extra + last.amounts(image_).extra))
                best_ = paths_.make(traffic_, first, roads, last, {start_, arrival});
        }
        return to_beat_.first;
    }

    void search_with_closer_bounds(PriceMetrics& metrics, double patience) {
        if (!has_metric_) {
            metrics.count(weights_, std::exchange(steps_, 0));
            use_metric(metrics);
        }
        if (time_counts_) {
            bound_prices();
            if (search(patience)) return;
            sloped_.emplace(*trips_, to_beat_.first, *least_price_);
        } else {
            for (const Seed& seed : origin_) least_extra_(seed.vertex);
        }
        search(never);
    }

    void use_metric(PriceMetrics& metrics) {
        // A weight of time that is lost in rounding, and yet is not zero, fits neither kind of metric.
        const PriceMetric* metric = time_counts_ || weights_.time == 0 ? metrics.find(weights_) : nullptr;
        if (metric == nullptr) return;
        has_metric_ = true;
        const double pace = traffic_.conditions().live != nullptr ? traffic_.conditions().live->pace() : 1;
        to_destination_.emplace(*metric, destination_, End::destination, pace);
        double least = never;
        for (const Seed& first : origin_) {
            try_route(first, to_destination_->roads_from(first.vertex));
            least = std::min(least, (*to_destination_)(first.vertex).sum);
        }
        if (!time_counts_) return;
        // In heavy traffic the quickest time may say more than the metric, which then is not worth its cost.
        if (least > weights_.of(quickest_time_, 0))
            from_origin_.emplace(*metric, origin_, End::origin, pace);
        else
            to_destination_.reset();
    }

    // A small budget gives close bounds, but they count only if some route keeps to it. The metric has found
    // a good one.
    void bound_prices() {
        least_spent_ = least_from_origin();
        trips_.emplace(PriceBounds::Trips{
            traffic_,
            origin_,
            destination_,
            {start_, start_ + quickest_time_},
            weights_,
            [this](Vertex v) { return std::max(0.0, least_spent_ - least_extra_.at_most(v)); },
            from_origin_ ? &*from_origin_ : nullptr});
        for (Seconds allowance = first_allowance * hoped_for({0, quickest_time_});;
             allowance *= allowance_growth) {
            const double budget =
                has_metric_ ? to_beat_.first
                            : std::min(to_beat_.first, weights_.of(quickest_time_ + allowance, least_spent_));
            least_price_.emplace(*trips_, budget, [&](const Seed& first, std::span<const RoadId> roads) {
                return try_route(first, roads);
            });
            steps_ += least_price_->steps();
            if (to_beat_.first <= budget) return;
            // Extra costs then weigh so much that it matters how much every route must spend.
            least_extra_.settle(SIZE_MAX);
            least_spent_ = least_from_origin();
        }
    }

    // No value if it leads nowhere.
    std::optional<Price> hope_of(const Label& label, double least_extra) {
        if (least_price_)
            return Price{price_of(label.time, label.extra).first +
                             std::max((*least_price_)(label.vertex),
                                      sloped_ ? (*sloped_)(label.vertex, label.time) : 0),
                         label.time};
        Price hope{0, label.time};
        if (to_destination_) {
            const LeastPrice rest = (*to_destination_)(label.vertex);
            hope = {price_of(label.time, label.extra).first + rest.sum, label.time + rest.time};
            if (!(hope < to_beat_)) return std::nullopt;
            // The quickest times say little of a route that must avoid every toll it can.
            if (!time_counts_) return hope;
        }
        const Seconds end = guide_(label.vertex, label.time);
        return end == never ? std::nullopt : std::optional(std::max(hope, price_of(end, least_extra)));
    }

    void offer(Label label) {
        if (label.time == never || fronts_->beats(label.vertex, label.time, label.extra)) return;
        const double extra = label.extra + least_extra_.so_far(label.vertex);
        if (extra == never || !(price_of(label.time, extra) < to_beat_)) return;
        const std::optional<Price> hope = hope_of(label, extra);
        if (!hope || !(*hope < to_beat_)) return;
        fronts_->add(label.vertex, label.time, label.extra);
        ++offered_;
        open_->push(*hope, add(label));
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

    double crowding() const {
        if (least_price_)
            return static_cast<double>(offered_) /
                   (many_further_labels +
                    static_cast<double>(least_price_->steps()) * share_of_bounding_steps);
        const auto first = static_cast<double>(fronts_->vertex_count());
        return (static_cast<double>(offered_) - first) /
               (time_counts_ ? many_further_labels + share_of_further_labels * first
                             : 1 + image_.vertex_count() / vertices_per_further_label);
    }

    // False if it gives up.
    bool search(double patience) {
        fronts_.emplace(image_.vertex_count());
        labels_.clear();
        offered_ = 0;
        open_.emplace(quickest_time_, weights_.time);
        for (uint32_t i = 0; i < origin_.size(); ++i)
            offer({origin_[i].cross<false>(traffic_, {start_}).time, origin_[i].amounts(image_).extra,
                   origin_[i].vertex, at_origin, i});
        while (const std::optional<uint32_t> index = open_->pop(to_beat_)) {
            if (++steps_ % 64 == 0) checkpoint();
            if (crowding() >= patience) return false;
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
    Seconds quickest_time_;
    LeastTimes least_extra_;
    bool has_metric_ = false;
    std::optional<PricePotentials> to_destination_;
    std::optional<PricePotentials> from_origin_;
    double least_spent_ = 0;  // by any route
    std::optional<PriceBounds::Trips> trips_;
    std::optional<PriceBounds> least_price_;
    std::optional<SlopedBounds> sloped_;
    Path best_;
    Price to_beat_;
    bool time_counts_;
    Guide guide_;
    std::optional<Fronts> fronts_;
    Vector<Label> labels_;
    size_t offered_ = 0;
    size_t steps_ = 0;
    std::optional<LabelQueue> open_;
    PathMaker paths_;
};

}  // namespace

std::optional<Path> cheapest(Router& router, PriceMetrics& metrics, const Seeds& origin,
                             const Seeds& destination, Timestamp departure, double seconds_per_unit,
                             double patience) {
    const Path* quickest = router.route(origin, destination, departure);
    if (quickest == nullptr) return std::nullopt;
    if (seconds_per_unit == 0 || quickest->amounts(router.image()).extra == 0) return *quickest;
    // Neither is above 1, so that no price overflows.
    const double per_billionth = seconds_per_unit / Amounts::per_unit;
    const Weights weights = per_billionth <= 1 ? Weights{1, per_billionth} : Weights{1 / per_billionth, 1};
    const Traffic traffic = router.traffic(departure);
    return TollSearch(traffic, origin, destination, *quickest, weights).run(metrics, patience);
}

}  // namespace tch
