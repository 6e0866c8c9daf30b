// Closer bounds than those of price_bounds.h, for where labels still crowd: a straight line for each vertex,
// over the times at which a trip within the budget can be there.
//
// A constant must hold for the quickest of those times, and so falls short by as much as traffic changes
// meanwhile. A line falls short only by as much as it bends.
#pragma once

#include "query/routes/price_bounds.h"

namespace tch {

class SlopedBounds {
  public:
    // It searches only the vertices to which `flat` has given a bound.
    SlopedBounds(const PriceBounds::Trips& trips, double budget, PriceBounds& flat);

    // No trip within the budget that is at this vertex at this time has less left to pay.
    double operator()(Vertex v, Seconds time) { return labels_[v].at(time); }

  private:
    struct Label {
        Window times{0, -1};                        // none is within the budget if it is empty
        std::array<double, 2> rests{never, never};  // at its two ends
        uint8_t corrections = 0;
        bool timed = false;
        bool open = false;

        double slope() const { return (rests[1] - rests[0]) / times.length(); }
        double at(Seconds time) const {
            return rests[0] == never ? never : rests[0] + slope() * (time - times.from);
        }
    };

    Label& label_of(Vertex v);
    std::array<Seconds, 2> line_under(RoadId road, Window times);
    void offer(Vertex v, std::array<double, 2> rests);
    void relax(Vertex v);

    const PriceBounds::Trips& trips_;
    const Image& image_;
    double budget_;
    PriceBounds& flat_;
    Paged<Label> labels_;
    LabelQueue open_;
    Function function_;
};

}  // namespace tch
