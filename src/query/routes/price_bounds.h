// Close lower bounds on what is left to pay from each vertex, time and extra cost together.
//
// It is a search back from the destination (A*), in which a road counts with its least time. That is taken
// only over the moments at which a trip within the budget can be on that road, which are few. So the bounds
// hold only for such trips, and vertices that none can pass get no bound at all.
#pragma once

#include <functional>

#include "profile/least_times.h"
#include "query/routes/labels.h"
#include "query/routes/price_metric.h"
#include "search/roads/guide.h"

namespace tch {

// As Traffic::function(), but it keeps the memory of `out`.
void function_on(const Traffic& traffic, RoadId road, Window window, Function& out);

class PriceBounds {
  public:
    struct Trips {
        const Traffic& traffic;
        const Seeds& origin;
        const Seeds& destination;
        Window quickest;
        Weights weights;  // time must count
        // No way from the origin to a vertex has less extra cost.
        std::function<double(Vertex)> least_spent;
        PricePotentials* from_origin;  // may be null
    };

    // found(first seed, roads) is told of promising routes, and returns the least price known by then.
    using Found = std::function<double(const Seed&, std::span<const RoadId>)>;
    PriceBounds(const Trips& trips, double budget, const Found& found);

    double operator()(Vertex v) { return labels_[v].rest; }
    // When a trip within a budget, which has so much left to pay, can be at a vertex. It may be empty.
    Window times_at(Vertex v, double rest, double budget);
    size_t steps() const { return steps_; }

  private:
    struct Label {
        double rest = never;
        RoadId road = no_road;  // the next one
        bool open = false;
    };

    Seconds least_time(RoadId road, Window entered);
    void offer(Vertex v, Label label, double before);
    void relax(Vertex v);

    Trips trips_;
    const Image& image_;
    double budget_;
    Guide from_origin_;
    Paged<Label> labels_;
    LabelQueue open_;
    size_t steps_ = 0;
    Function function_;
};

}  // namespace tch
