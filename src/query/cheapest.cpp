#include "query/cheapest.h"

#include "base/error.h"
#include "profile/least_times.h"
#include "search/guide.h"

namespace tch {
namespace {

// So many vertices are searched from the destination, to learn of tolls that wall it in.
constexpr size_t pocket_size = 64;
// With more labels than this for each vertex that has any, the bounds ignore too much of the extra cost.
constexpr size_t most_labels_per_vertex = 4;

// The labels of each vertex that no other beats.
class Fronts {
  public:
    explicit Fronts(Vertex count) : heads_(count, {}) {}

    bool beats(Vertex v, Seconds time, double extra) {
        const std::span<const Mark> marks = of(v);
        const auto dearer = std::ranges::upper_bound(marks, extra, {}, &Mark::extra);
        return dearer != marks.begin() && dearer[-1].time <= time;
    }
    bool has(Vertex v, Seconds time, double extra) {
        const std::span<const Mark> marks = of(v);
        const auto at = std::ranges::lower_bound(marks, extra, {}, &Mark::extra);
        return at != marks.end() && at->extra == extra && at->time == time;
    }
    // One that is not beaten. Drops those that it beats.
    void add(Vertex v, Seconds time, double extra) {
        Head& head = heads_[v];
        if (head.list == none) {
            if (head.only.time == never) ++vertex_count_;
            if (time <= head.only.time && extra <= head.only.extra) {
                head.only = {time, extra};
                return;
            }
            head.list = static_cast<uint32_t>(lists_.size());
            lists_.emplace_back(1, head.only);
        }
        Vector<Mark>& marks = lists_[head.list];
        const auto first = std::ranges::lower_bound(marks, extra, {}, &Mark::extra);
        const auto last = std::find_if(first, marks.end(), [=](Mark mark) { return mark.time < time; });
        marks.insert(marks.erase(first, last), {time, extra});
    }
    size_t vertex_count() const { return vertex_count_; }

  private:
    static constexpr uint32_t none = UINT32_MAX;

    struct Mark {
        Seconds time = never;
        double extra = never;
    };
    struct Head {
        Mark only;
        uint32_t list = none;
    };

    // Ever dearer, and so ever earlier.
    std::span<const Mark> of(Vertex v) {
        const Head& head = heads_[v];
        return head.list == none ? std::span(&head.only, 1) : std::span<const Mark>(lists_[head.list]);
    }

    Paged<Head> heads_;
    Vector<Vector<Mark>> lists_;
    size_t vertex_count_ = 0;
};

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

    // The sum, and then the time.
    using Price = std::pair<double, Seconds>;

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
        if (labels_.size() == at_origin) throw Error(Fault::limit, "there are too many routes to compare");
        fronts_->add(label.vertex, label.time, label.extra);
        open_.emplace_back(hope, static_cast<uint32_t>(labels_.size()));
        std::ranges::push_heap(open_, std::greater<>());
        labels_.push_back(label);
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
        for (const RoadId road : image_.roads_from(at.vertex)) {
            const Vertex head = image_.roads[road].head;
            if (at.before != at_origin && head == labels_[at.before].vertex) continue;
            offer({std::max(at.time, traffic_.drive(road, at.time)), at.extra + image_.extra_of(road), head,
                   index, road});
        }
    }

    // False if it gives up, which it does only before it is thorough.
    bool search() {
        fronts_.emplace(image_.vertex_count());
        labels_.clear();
        open_.clear();
        for (uint32_t i = 0; i < origin_.size(); ++i)
            offer({origin_[i].cross<false>(traffic_, {start_}).time, origin_[i].amounts(image_).extra,
                   origin_[i].vertex, at_origin, i});
        for (size_t step = 0; !open_.empty() && open_.front().first < to_beat_; ++step) {
            if (step % 64 == 0) checkpoint();
            if (!thorough_ &&
                labels_.size() > most_labels_per_vertex * fronts_->vertex_count() + image_.vertex_count() / 8)
                return false;
            std::ranges::pop_heap(open_, std::greater<>());
            const uint32_t index = open_.back().second;
            open_.pop_back();
            if (const Label& label = labels_[index]; fronts_->has(label.vertex, label.time, label.extra))
                expand(index);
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
    Vector<std::pair<Price, uint32_t>> open_;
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
