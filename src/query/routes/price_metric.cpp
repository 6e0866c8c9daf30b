#include "query/routes/price_metric.h"

#include "base/error.h"
#include "overlay/whole_skeleton.h"

namespace tch {
namespace {

// More than sums of floats drift.
constexpr double price_drift = 1e-4;
// Doubles hold whole numbers exactly up to here.
constexpr double exact_sums = 0x1p53;
// Making a metric takes as long as a search's steps, so many for each vertex.
constexpr double steps_per_vertex = 3;
// A backend keeps its metric, so a larger network does without. This many of the image's arcs give about 64
// MB.
constexpr size_t most_priced_arcs = 5'000'000;

bool is_scaled(const Curve& curve) { return curve.shape <= Shape::weekly; }

Vector<float> find_curve_floors(const Image& image) {
    const Curves& curves = image.functions();
    Vector<float> floors(curves.curves.size());
    Function f;
    for (CurveId id = 0; id < floors.size(); ++id) {
        checkpoint();
        const Curve& curve = curves.curves[id];
        if (curve.shape == Shape::weekly) continue;
        if (!is_scaled(curve)) curves.function(id, 1, {0, image.period()}, f);
        floors[id] =
            float_below(std::max(0.0, is_scaled(curve) ? curves.quickest(curve) : travel_times(f).from));
    }
    // A week's days are done by now, wherever they are stored.
    for (CurveId id = 0; id < floors.size(); ++id) {
        checkpoint(id);
        if (curves.curves[id].shape != Shape::weekly) continue;
        floors[id] = std::numeric_limits<float>::infinity();
        for (const CurveId daily : curves.weeks.subspan(curves.curves[id].first, days_per_week))
            floors[id] = std::min(floors[id], floors[daily]);
    }
    return floors;
}

// Calls visit(link, side, top) for the triangles whose lowest vertex this is.
template <class Visit>
void each_triangle_on(const Skeleton& skeleton, Vertex low, Visit visit) {
    checkpoint();
    for (Link link = skeleton.higher.first[low]; link < skeleton.higher.first[low + 1]; ++link)
        skeleton.triangles_on(low, link, [&](Link side, Link top) { visit(link, side, top); });
}

}  // namespace

LeastPrice PriceMetric::of_road(RoadId road) const {
    const RoadRecord& record = image_.roads[road];
    Seconds time = record.scale;
    if (record.curve != no_curve)
        time = curve_floors_[record.curve] * (is_scaled(image_.curves[record.curve]) ? record.scale : 1);
    return {weights_.of(time, image_.extra_of(road)), time};
}

PriceMetric::PriceMetric(const Image& image, Weights weights)
    : image_(image), weights_(weights), curve_floors_(find_curve_floors(image)) {
    const Skeleton skeleton = skeleton_of(image);
    // Arcs name vertices by their depth in the image's tree. Only an edited image has a road that leaves it.
    for (Vertex v = 0; v < skeleton.size(); ++v)
        if (skeleton.parent(v) != image.vertices[v].parent)
            throw_corrupt("a road joins two branches of the tree");
    Vector<LeastPrice> prices;
    cancellable_resize(prices, skeleton.arc_count());
    for (RoadId road = 0; road < image.roads.size(); ++road) {
        checkpoint(road);
        const Vertex tail = image.road_tails[road];
        if (tail == image.roads[road].head) continue;
        LeastPrice& price = prices[skeleton.arc_between(tail, image.roads[road].head)];
        price = std::min(price, of_road(road));
    }
    // Bottom up, each arc gets the best path through lower vertices.
    for (Vertex v = 0; v < skeleton.size(); ++v)
        each_triangle_on(skeleton, v, [&](Link link, Link side, Link top) {
            prices[up_arc(top)] =
                std::min(prices[up_arc(top)], prices[down_arc(link)] + prices[up_arc(side)]);
            prices[down_arc(top)] =
                std::min(prices[down_arc(top)], prices[down_arc(side)] + prices[up_arc(link)]);
        });
    // Top down, it gets the best of all paths. No best route uses one that this lowers by more than a
    // rounding.
    Vector<bool> beaten(prices.size());
    const auto lower = [&](uint32_t arc, uint32_t first, uint32_t second) {
        const LeastPrice other = prices[first] + prices[second];
        if (!(other < prices[arc])) return;
        if (other.sum < prices[arc].sum * (1 - 1e-9) ||
            (weights.time == 0 && other.sum < exact_sums && other.time < prices[arc].time * (1 - 1e-9)))
            beaten[arc] = true;
        prices[arc] = other;
    };
    for (Vertex v = skeleton.size(); v-- > 0;)
        each_triangle_on(skeleton, v, [&](Link link, Link side, Link top) {
            lower(up_arc(side), up_arc(link), up_arc(top));
            lower(down_arc(side), down_arc(top), down_arc(link));
            lower(up_arc(link), up_arc(side), down_arc(top));
            lower(down_arc(link), up_arc(top), down_arc(side));
        });
    for (const bool leaving : {false, true}) {
        Arcs& arcs = arcs_.at(leaving ? 1 : 0);
        for (Vertex v = 0; v < skeleton.size(); ++v) {
            checkpoint(v);
            for (Link link = skeleton.higher.first[v]; link < skeleton.higher.first[v + 1]; ++link) {
                const uint32_t arc = leaving ? up_arc(link) : down_arc(link);
                if (beaten[arc] || !(prices[arc].sum < never)) continue;
                arcs.keys.items.emplace_back(
                    float_below(weights.time == 0 ? prices[arc].time : prices[arc].sum),
                    skeleton.depth[skeleton.higher.items[link]], false);
                if (weights.time == 0) arcs.sums.push_back(prices[arc].sum);
            }
            arcs.keys.close_list();
        }
        arcs.keys.items.shrink_to_fit();
        arcs.sums.shrink_to_fit();
    }
}

template <class Visit>
void PricePotentials::each_arc(Vertex v, bool leaving, Visit visit) const {
    const auto& [keys, sums] = metric_.arcs_[leaving ? 1 : 0];
    for (uint32_t i = keys.first[v]; i < keys.first[v + 1]; ++i) {
        const ArcKey key = keys.items[i];
        visit(key.depth(), sums.empty() ? LeastPrice{key.least(), 0} : LeastPrice{sums[i], key.least()});
    }
}

PricePotentials::PricePotentials(const PriceMetric& metric, const Seeds& place, End end, double pace)
    : metric_(metric),
      image_(metric.image_),
      to_place_(end == End::destination),
      pace_(pace * (1 - price_drift)),
      known_(image_, {-1}) {
    for (const Seed& seed : place) {
        const size_t height = image_.vertices[seed.vertex].depth + 1;
        Descent& descent =
            descents_.emplace_back(Descent{Vector<Vertex>(height), Vector<LeastPrice>(height)});
        Vector<LeastPrice>& down = descent.down;
        down.back() = {metric.weights_.of(0, seed.amounts(image_).extra), 0};
        for (Vertex v = seed.vertex; v != no_vertex; v = image_.vertices[v].parent) {
            const uint32_t own = image_.vertices[v].depth;
            descent.ancestors[own] = v;
            each_arc(v, !to_place_, [&](uint32_t depth, LeastPrice arc) {
                down[depth] = std::min(down[depth], arc + down[own]);
            });
        }
    }
}

// A best route turns down here, or climbs an arc to an ancestor.
LeastPrice PricePotentials::solve(Vertex v, uint32_t depth, const LeastPrice* above) const {
    LeastPrice least;
    for (const auto& [ancestors, down] : descents_)
        if (depth < down.size() && ancestors[depth] == v) least = std::min(least, down[depth]);
    if (metric_.weights_.time == 0)
        each_arc(v, to_place_,
                 [&](uint32_t at, LeastPrice arc) { least = std::min(least, arc + above[at]); });
    else
        each_arc(v, to_place_, [&](uint32_t at, LeastPrice arc) {
            least.sum = std::min(least.sum, arc.sum + above[at].sum);
        });
    return least;
}

LeastPrice PricePotentials::operator()(Vertex v) {
    const LeastPrice least = known_.of(
        v, [this](Vertex own, uint32_t depth, const LeastPrice* above) { return solve(own, depth, above); });
    // Only a sum that is exact may tie with a route's own, and so let the time decide.
    if (metric_.weights_.time == 0 && least.sum < exact_sums) return {least.sum, least.time * pace_};
    return {least.sum * (metric_.weights_.time == 0 ? 1 - price_drift : pace_), 0};
}

Vector<RoadId> PricePotentials::roads_from(Vertex v) {
    Vector<RoadId> roads;
    Paged<uint8_t> passed(image_.vertex_count(), 0);
    while (std::ranges::none_of(descents_, [&](const Descent& end) { return end.ancestors.back() == v; })) {
        checkpoint();
        passed[v] = 1;
        std::pair<LeastPrice, RoadId> next{{}, no_road};
        for (const RoadId road : image_.roads_from(v)) {
            const Vertex head = image_.roads[road].head;
            const LeastPrice price = metric_.of_road(road) + (*this)(head);
            if (passed[head] == 0 && price.sum != never && price < next.first) next = {price, road};
        }
        if (next.second == no_road) break;
        v = image_.roads[roads.emplace_back(next.second)].head;
    }
    return roads;
}

void PriceMetrics::count(Weights weights, size_t steps) {
    steps_ = (weights == wanted_ ? steps_ : 0) + static_cast<double>(steps);
    wanted_ = weights;
}

const PriceMetric* PriceMetrics::find(Weights weights) {
    if (kept_ && kept_->weights() == weights) return &*kept_;
    count(weights, 0);
    if (steps_ < patience_ * steps_per_vertex * image_.vertex_count() ||
        image_.arc_count() > most_priced_arcs)
        return nullptr;
    steps_ = 0;
    try {
        return &kept_.emplace(image_, weights);
    } catch (const Error& error) {
        // The search itself may well fit.
        if (error.fault != Fault::budget) throw;
        return nullptr;
    }
}

}  // namespace tch
