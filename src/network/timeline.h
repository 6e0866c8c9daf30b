// A road's schedule spelled out over the period, as samples of time or as steps of speed.
// Every shape of input meets here, which is why equivalent shapes give the same answers.
#pragma once

#include "network/edges.h"
#include "network/schedule.h"
#include "ttf/curves/curves.h"
#include "ttf/imai_iri.h"

namespace tch {

class Timeline {
  public:
    Timeline(Unit unit, const ValueArrays& arrays, Seconds period)
        : unit_(unit), arrays_(arrays), period_(period) {}

    // The number by which a road multiplies its curve.
    double scale(const Edge& edge, bool reverse) const;

    void fill(const Schedule& schedule, const Edge& edge, bool reverse);

    Shape shape() const { return shape_; }
    // In order, on the hierarchy's clock. Times are joined by straight lines; a speed holds until the next.
    std::span<const Sample> samples() const { return samples_; }
    // Whether the road's own cost went in, so that other roads with this schedule would differ.
    bool uses_cost() const { return uses_cost_; }
    // Whether rows without a duration were unevenly spaced speeds, or a day's only sample of a time.
    bool uneven() const { return uneven_; }

  private:
    void choose_shape(const Schedule& schedule, const Edge& edge);
    void add_day(Entries entries, size_t dow);
    void add_speed_rows(Entries entries, Seconds midnight);
    void add_lasting_rows(const Schedule& schedule);
    void paint(Window window, double speed);
    void add(Seconds time, double value);
    double convert(double value);

    Unit unit_;
    const ValueArrays& arrays_;
    Seconds period_;
    Shape shape_ = Shape::times;
    double free_flow_ = 1;  // in the curve's terms
    double day_scale_ = 1;
    bool uses_cost_ = false;
    bool uneven_ = false;
    Vector<Sample> samples_;
};

}  // namespace tch
