// What tch_tour shares with its twin for points.
#pragma once

#include "pg/input/stops_input.h"
#include "pg/server/rows.h"
#include "tour/tour.h"

namespace tch::pg {

// Warns of a window that is far from the `reference`, from which its ticks count. A date that was misread
// would otherwise pass for a very late tour, or for an order that does not fit.
void question_window(const char* noun, int64_t id, Window window, const char* reference, const char* check);

// The stops of a call. They are read before the hierarchy is opened, since stops_sql may use that too.
class TourCall {
  public:
    // Whether any argument that must be given is NULL.
    static bool lacks_argument(FunctionCallInfo fcinfo);
    TourCall(FunctionCallInfo fcinfo, bool with_points);

    // Call once the stops have their places. Warns of those that cannot be reached.
    Vector<TourVisit> run(Router& router) const;
    TimestampTz leaves(const TourVisit& visit) const;
    // The row of a visit that was reached has the length and the line of its leg.
    void add(Rows& out, const Image& image, size_t seq, const TourVisit& visit, Cell length,
             Cell line = {}) const;

    TimestampTz departure;
    Vector<StopRow> rows;  // one for each of the stops
    TourStops stops;

  private:
    TimestampTz at(Ticks time) const;

    bool keep_order_;
};

}  // namespace tch::pg
