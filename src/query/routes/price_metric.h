// Lower bounds on time and extra cost together, from the hierarchy's tree contracted for one price.
//
// Each road counts with its least time of the whole period. So an arc is a plain number, and contracting
// takes about as long as a few searches of all the roads. That is paid only once the searches at one price
// have cost as much without it, and the result is kept for those that follow.
#pragma once

#include "base/containers/lists.h"
#include "search/arcs/ancestry.h"
#include "traffic/seeds.h"

namespace tch {

// What a second and a billionth of extra cost count for.
struct Weights {
    double time = 1;
    double extra = 0;

    double of(Seconds taken, double spent) const { return time * taken + extra * spent; }
    bool operator==(const Weights&) const = default;
};

// The least weighted sum of any route. Where time has no weight, also the least time of those that have that
// sum.
struct LeastPrice {
    double sum = never;
    Seconds time = 0;

    LeastPrice operator+(LeastPrice other) const { return {sum + other.sum, time + other.time}; }
    bool operator==(const LeastPrice&) const = default;
    bool operator<(LeastPrice other) const {
        return sum < other.sum || (sum == other.sum && time < other.time);
    }
};

class PriceMetric {
  public:
    PriceMetric(const Image& image, Weights weights);

    Weights weights() const { return weights_; }
    LeastPrice of_road(RoadId road) const;

  private:
    friend class PricePotentials;

    // Those that a best route may use, by their lower vertex.
    struct Arcs {
        Lists<ArcKey> keys;
        Vector<double> sums;  // none unless time has no weight; otherwise the key holds the sum
    };

    const Image& image_;
    Weights weights_;
    Vector<float> curve_floors_;  // the least time on each curve, for a scale of 1 if it has a scale
    std::array<Arcs, 2> arcs_;    // those that come down to a vertex, and those that leave it
};

// The least prices between a place and any vertex, worked out on demand as in search/arcs/potentials.h.
class PricePotentials {
  public:
    // No road takes less than `pace` times its least predicted time.
    PricePotentials(const PriceMetric& metric, const Seeds& place, End end, double pace);

    // Its sum is `never` if there is no route.
    LeastPrice operator()(Vertex v);
    // Toward a destination, always the road that looks best. Where roundings mislead that, it ends anywhere.
    Vector<RoadId> roads_from(Vertex v);

  private:
    // By depth: a seed's ancestors, and their prices down to it.
    struct Descent {
        Vector<Vertex> ancestors;
        Vector<LeastPrice> down;
    };

    template <class Visit>
    void each_arc(Vertex v, bool leaving, Visit visit) const;
    LeastPrice solve(Vertex v, uint32_t depth, const LeastPrice* above) const;

    const PriceMetric& metric_;
    const Image& image_;
    bool to_place_;
    double pace_;
    Ancestry<LeastPrice> known_;
    Vector<Descent> descents_;
};

// Decides when a metric is worth making, and keeps the last.
class PriceMetrics {
  public:
    // `patience` scales how long that is put off.
    explicit PriceMetrics(const Image& image, double patience = 1) : image_(image), patience_(patience) {}

    // Null if it is not worth it yet, or would be too large. It lasts until the next call.
    const PriceMetric* find(Weights weights);
    // Counts the steps of a search that had no metric.
    void count(Weights weights, size_t steps);

  private:
    const Image& image_;
    double patience_;
    std::optional<PriceMetric> kept_;
    Weights wanted_;
    double steps_ = 0;  // for `wanted_`
};

}  // namespace tch
