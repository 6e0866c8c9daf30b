#include "geo/nearest_points.h"

#include "geo/vicinity.h"

namespace tch {
namespace {

// Snapping a point costs about as much as searching so many vertices to rule it out.
constexpr size_t vertices_per_snap = 10;

}  // namespace

NearestPoints::NearestPoints(Router& router, const NearestRequest& request, const Site& target,
                             std::span<const std::optional<Spot>> spots, SiteOf site_of)
    : router_(router), request_(request), spots_(spots), site_of_(std::move(site_of)), places_(spots.size()) {
    for (size_t i = 0; i < spots.size(); ++i) {
        checkpoint(i);
        if (const std::optional<Spot>& spot = spots[i])
            waiting_.emplace_back(
                rough_distance(router.image().frame(), target.choice(false).position, spot->point), i);
    }
    cancellable_sort(waiting_, std::greater<>());
}

Vector<Near> NearestPoints::find() {
    // The nearest as the crow flies give a time that the others must beat.
    Vector<Near> found;
    for (size_t batch = 2 * request_.count + 2; found.size() < request_.count && !waiting_.empty();
         batch *= 4) {
        for (size_t i = 0; i < batch && !waiting_.empty(); ++i, waiting_.pop_back())
            join(waiting_.back().second);
        found = nearest(router_, request_, places_);
    }
    if (waiting_.empty() || found.empty()) return found;
    // A point can beat that time only if it lies beside a road that is within it.
    const Vicinity vicinity(router_, request_, found.back().travel_time, vertices_per_snap * waiting_.size());
    for (const auto& [distance, i] : waiting_)
        if (const std::optional<Spot>& spot = spots_[i]; spot && vicinity.may_hold(*spot)) join(i);
    return nearest(router_, request_, places_);
}

void NearestPoints::join(size_t i) {
    checkpoint();
    if (const std::optional<Spot>& spot = spots_[i]) places_[i] = (sites_[i] = site_of_(*spot)).place;
}

}  // namespace tch
