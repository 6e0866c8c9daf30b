// Queries about many points: matrices, and the nearest few.
#include "geo/catchment.h"
#include "pg/postgis/map.h"
#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/sql/queries/choices.h"
#include "pg/sql/queries/results.h"
#include "query/matrix.h"

namespace tch::pg {
namespace {

// Snapping a point costs about as much as searching so many vertices to rule it out.
constexpr size_t vertices_per_snap = 10;

struct Sites {
    Sites(Map& map, FunctionCallInfo fcinfo, int index, const char* name, End end) {
        for (const std::optional<Datum> point : array_argument(fcinfo, index, name)) {
            checkpoint();
            seeds.push_back(sites.emplace_back(map.site_of(map.spot_in_set(point), end)).place().seeds);
        }
    }

    Vector<Site> sites;
    Vector<Seeds> seeds;  // of the nearest edges
};

Datum matrix_of_points(FunctionCallInfo fcinfo, bool measured) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    const bool arrive_by = PG_GETARG_BOOL(4);
    Map map(fcinfo, time);
    Router& router = map.hierarchy.router;
    const MemoryLimit limit = query_memory_limit();
    const Sites origins(map, fcinfo, 1, "origins", End::origin);
    const Sites destinations(map, fcinfo, 2, "destinations", End::destination);
    const MatrixRequest request{origins.seeds, destinations.seeds, time, arrive_by, true, measured};
    matrix(router, request, [&](size_t i, std::span<const std::optional<TripTimes>> trips) {
        for (size_t j = 0; j < trips.size(); ++j) {
            const auto trip = between_points(
                origins.sites[i], destinations.sites[j], [&](const Snap& from, const Snap& to) {
                    const bool nearest = &from == &origins.sites[i].choice(false) &&
                                         &to == &destinations.sites[j].choice(false);
                    return nearest ? trips[j] : single_cell(router, request, from.seeds, to.seeds);
                });
            add_cell(rows, static_cast<int32>(i + 1), static_cast<int32>(j + 1), trip, time, arrive_by);
        }
    });
    return 0;
}

// Candidates that are snapped only once they could be among the nearest.
class PointCandidates {
  public:
    PointCandidates(Map& map, FunctionCallInfo fcinfo, const Site& target, const NearestRequest& request)
        : map_(map), request_(request) {
        for (const std::optional<Datum> point : array_argument(fcinfo, 2, "candidates")) {
            checkpoint();
            const std::optional<Spot>& spot = spots_.emplace_back(map.spot_in_set(point));
            if (spot)
                waiting_.emplace_back(rough_distance(map.frame, target.choice(false).place, spot->point),
                                      spots_.size() - 1);
        }
        cancellable_sort(waiting_, std::greater<>());
        places_.resize(spots_.size());
    }

    // The nearest as the crow flies give a time that the others must beat.
    Vector<Near> find() {
        Router& router = map_.hierarchy.router;
        Vector<Near> found;
        for (size_t batch = 2 * request_.count + 2; found.size() < request_.count && !waiting_.empty();
             batch *= 4) {
            for (size_t i = 0; i < batch && !waiting_.empty(); ++i, waiting_.pop_back())
                snap(waiting_.back().second);
            found = nearest(router, request_, places_);
        }
        if (waiting_.empty() || found.empty()) return found;
        const Catchment catchment(router, request_, found.back().travel_time,
                                  vertices_per_snap * waiting_.size());
        for (const auto& [distance, i] : waiting_)
            if (const std::optional<Spot>& spot = spots_[i]; spot && catchment.may_hold(*spot)) snap(i);
        return nearest(router, request_, places_);
    }

    const Site& site(size_t i) const { return sites_.at(i); }

  private:
    void snap(size_t i) {
        checkpoint();
        places_[i] =
            (sites_[i] = map_.site_of(spots_[i], request_.inbound ? End::origin : End::destination)).place();
    }

    Map& map_;
    const NearestRequest& request_;
    Vector<std::optional<Spot>> spots_;
    Vector<std::pair<double, size_t>> waiting_;  // the nearest last
    HashMap<size_t, Site> sites_;
    Vector<Place> places_;
};

}  // namespace

TCH_SLOW_FUNCTION(tch_ewkb_matrix) { return matrix_of_points(fcinfo, false); }

TCH_SLOW_FUNCTION(tch_ewkb_cost_matrix) { return matrix_of_points(fcinfo, true); }

TCH_SLOW_FUNCTION(tch_ewkb_nearest) {
    Rows rows(fcinfo);
    const size_t count = count_argument(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(4));
    const bool inbound = PG_GETARG_BOOL(5);
    Map map(fcinfo, departure);
    const MemoryLimit limit = query_memory_limit();
    const Site target = map.site(PG_GETARG_DATUM(1), inbound ? End::destination : End::origin);
    if (!target.nearest) return 0;
    const Place place = target.place();
    const NearestRequest request{place, count, departure, inbound};
    PointCandidates candidates(map, fcinfo, target, request);
    const Vector<Near> found = candidates.find();
    // For the warning about a point that was moved far.
    for (const Near near : found) {
        const Site& other = candidates.site(near.position);
        const bool certain = !target.sound && !other.sound;
        between_points(inbound ? other : target, inbound ? target : other,
                       [&](const Snap& from, const Snap& to) {
                           return certain ? near.travel_time
                                          : map.hierarchy.router.travel_time(from.seeds, to.seeds, departure);
                       });
    }
    add_nearest(rows, found, departure);
    return 0;
}

}  // namespace tch::pg
