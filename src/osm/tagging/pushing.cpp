#include "osm/tagging/pushing.h"

namespace tch::osm {
namespace {

// Of the walking speed.
constexpr double pushing_share = 0.9;
// A limit is not reached, so this one gives about the speed of pushing.
constexpr double pushing_limit = 5.5;

// Where riding is forbidden at some hours, the rider pushes then, and does not wait.
void push_while_closed(Side& ridden, const Side& walked) {
    Side::Timetable table = *ridden.timetable;
    const WeekHours pushed = walked.timetable ? table.closed & ~walked.timetable->closed : table.closed;
    if (pushed.none()) return;
    table.closed &= ~pushed;
    for (auto& [hours, limit] : table.lower_limits) hours &= ~pushed;
    table.lower_limits.emplace_back(pushed, pushing_limit);
    ridden.timetable = std::make_shared<Side::Timetable>(table);
}

}  // namespace

std::optional<Profile> pusher_of(const Profile& profile) {
    const VehicleKind* kind = row_for(vehicle_kinds, profile.vehicle.manner->pushed_as);
    if (kind == nullptr) return std::nullopt;
    Profile walker = profile;
    walker.vehicle = *kind;
    return walker;
}

std::optional<Way> read_way(int64_t id, const Tags& tags, const Profile& profile, Summary& summary) {
    const std::optional<Profile> walker = pusher_of(profile);
    Summary unheard;
    // To be told to dismount is to be let through on foot, even where walkers are not otherwise.
    Tags for_walker = walker ? tags : Tags();
    if (walker && tags[profile.vehicle.modes[1]] == "dismount") {
        std::erase_if(for_walker.pairs,
                      [&](const auto& tag) { return tag.first == walker->vehicle.modes[0]; });
        for_walker.pairs.emplace_back(walker->vehicle.modes[0], "yes");
    }
    std::optional<Way> walked = walker ? read_ridden_way(id, for_walker, *walker, unheard) : std::nullopt;
    // A ferry that refuses bicycles means pushed ones, and so does an escalator.
    if (!walked || (walked->is_ferry() && tags[profile.vehicle.modes[1]] == "no") ||
        !(tags["conveying"].empty() || tags["conveying"] == "no"))
        return read_ridden_way(id, tags, profile, summary);
    // It is kept in any case, so the summary must not count it as skipped.
    std::optional<Way> way = read_ridden_way(id, tags, profile, unheard);
    if (way) {
        way = read_ridden_way(id, tags, profile, summary);
    } else {
        way = walked;
        way->sides = {};
        if (!way->is_ferry()) way->kind = row_for(profile.vehicle.manner->roads, way->highway);
    }
    const double speed = pushing_share * std::min({walker->vehicle.most_kmh, walked->most_kmh,
                                                   walked->kind->town_kmh, way->kind->town_kmh});
    for (size_t i = 0; i < way->sides.size(); ++i) {
        Side& side = way->sides.at(i);
        const Side& on_foot = walked->sides.at(i);
        if (on_foot.access == Access::no) continue;
        if (side.access == Access::no) {
            side = on_foot;
            side.pushed_kmh = static_cast<float>(speed);
        } else if (side.timetable) {
            push_while_closed(side, on_foot);
        }
    }
    return way;
}

}  // namespace tch::osm
