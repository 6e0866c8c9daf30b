#include <set>

#include "base/error.h"
#include "osm/tagging/limits.h"
#include "osm/tagging/objects.h"

namespace tch::osm {
namespace {

using Topic = Summary::Topic;
using Setting = TagReader::Setting;

enum class Flow { both, forward, backward, neither };

constexpr std::array<std::string_view, 4> road_sides{"", ":left", ":right", ":both"};

// Whether the vehicle has a lane of its own against a one-way.
bool has_contraflow(const Tags& tags, const VehicleKind& vehicle) {
    const std::string_view key = vehicle.manner->lanes;
    if (key.empty()) return false;
    const std::string_view against = tags["oneway"] == "-1" ? " no yes " : " no -1 ";
    for (const std::string_view side : road_sides)
        if (const std::string_view lane = tags[concat(key, side)];
            lane.starts_with("opposite") ||
            (!among(lane, " no none separate ") && among(tags[concat(key, side, ":oneway")], against)))
            return true;
    return among(tags[concat(vehicle.modes[1], tags["oneway"] == "-1" ? ":forward" : ":backward")],
                 " yes designated ");
}

Timed<Flow> flow_of(TagReader& reader, const Way& way) {
    Timed<Flow> flow{way.roundabout || way.highway == "motorway" ? Flow::forward : Flow::both};
    // The wiki leaves a motorway's link open; nearly all are one-way, and the wrong way is the worse mistake.
    if (way.highway == "motorway_link") flow.base = Flow::forward;
    const VehicleKind& vehicle = reader.profile.vehicle;
    const bool contraflow = has_contraflow(reader.tags, vehicle);
    if (contraflow || !vehicle.heeds("oneway")) flow.base = Flow::both;
    // An escalator.
    if (among(reader.tags["conveying"], " forward backward "))
        flow.base = reader.tags["conveying"] == "forward" ? Flow::forward : Flow::backward;
    reader.each("oneway", Heading::either, [&](const Setting& setting) {
        if (contraflow && setting.mode != vehicle.modes[1]) return true;
        const std::array<std::string_view, 4> names{" no false 0 alternating ", " yes true 1 ",
                                                    " -1 reverse ", " reversible "};
        const auto* name =
            std::ranges::find_if(names, [&](std::string_view list) { return among(setting.value, list); });
        if (name != names.end() && !setting.for_visitors && !(setting.only_forbids && name == names.begin()))
            flow.set(setting.hours, static_cast<Flow>(name - names.begin()));
        return name != names.end();
    });
    return flow;
}

Timed<double> limit_of(TagReader& reader, Heading heading) {
    Timed<double> limit{no_limit};
    for (const std::string_view key : {"source:maxspeed", "zone:traffic", "maxspeed:type", "zone:maxspeed"})
        if (const std::string_view zone = reader.tags[key];
            !zone.empty() && reader.profile.vehicle.heeds("maxspeed"))
            limit.base = zone_in(zone, reader.profile).value_or(limit.base);
    reader.each("maxspeed", heading, [&](const Setting& setting) {
        const std::optional<double> speed = limit_in(setting.value, reader.profile);
        if (speed && !setting.for_visitors && !(setting.only_forbids && *speed > limit.base))
            limit.set(setting.hours, *speed);
        return speed || among(setting.value, " signals variable ");
    });
    return limit;
}

void set_times(Side& side, const Timed<Access>& access, const Timed<double>& limit) {
    side.access = best_access(access);
    side.limit = limit.base;
    if (side.access == Access::no || (access.changes.empty() && limit.changes.empty())) return;
    Side::Timetable table{access.when([](Access a) { return a == Access::no; }), {}, {}};
    if (side.access == Access::yes)
        table.for_visitors = access.when([](Access a) { return a == Access::destination; });
    std::set<double> values{limit.base};
    for (const auto& change : limit.changes) values.insert(change.second);
    for (const double value : values)
        if (const WeekHours hours = limit.when([&](double own) { return own == value; }); hours.any())
            table.lower_limits.emplace_back(hours, value);
    side.limit = table.lower_limits.back().second;
    table.lower_limits.pop_back();
    if (table.closed.any() || table.for_visitors.any() || !table.lower_limits.empty())
        side.timetable = std::make_shared<Side::Timetable>(table);
}

bool is_open_by_default(const Way& way, const Tags& tags, const Manner& manner) {
    if (way.is_ferry() && manner.is_light) return way.kind == &ferry_classes.front();
    // A ferry that says only who may walk or cycle aboard takes no vehicles.
    if (way.is_ferry())
        return tags["motorcar"] == "yes" ||
               (!among(tags["ferry"], " footway pedestrian path cycleway tourist ") &&
                (row_for(road_classes, tags["ferry"]) != nullptr ||
                 !among(tags["foot"], " yes designated ")));
    // Its own pavement or lane opens a road that is otherwise for motor vehicles.
    if (manner.is_light && (tags["motorroad"] == "yes" || way.kind->grade_separated))
        return std::ranges::any_of(road_sides, [&](std::string_view side) {
            return among(tags[concat(manner.lanes, side)], " yes both left right lane track ");
        });
    return way.kind->open && !among(tags["service"], manner.closed_services);
}

bool has_toll(TagReader& reader, Heading heading) {
    bool toll = false;
    reader.each("toll", heading, [&](const Setting& setting) {
        if (!setting.only_forbids) toll = setting.value != "no" || (setting.hours && toll);
        return true;
    });
    return toll;
}

// Returns why not, if the vehicle can never use it.
const char* read_sides(TagReader& reader, Way& way, Access by_default) {
    const bool open = by_default != Access::no;
    const Timed<Flow> flow = flow_of(reader, way);
    for (const Heading heading : {Heading::forward, Heading::backward}) {
        const auto against = [&](Flow f) {
            return f != Flow::both && (f != Flow::forward) == (heading == Heading::forward);
        };
        const auto barred = [&](Flow f) { return f == Flow::neither || against(f); };
        Side& side = way.sides.at(static_cast<size_t>(heading));
        side = {.toll = has_toll(reader, heading), .wrong_way = flow.changes.empty() && barred(flow.base)};
        if (side.wrong_way || (side.toll && reader.profile.avoid_tolls)) continue;
        Timed<Access> access = reader.access(heading, by_default, !open && way.highway != "track");
        if (!flow.changes.empty()) access.set(flow.when(barred), Access::no);
        if (access.base != Access::no || !access.changes.empty()) reader.apply_opening_hours(access);
        set_times(side, access, limit_of(reader, heading));
    }
    if (way.sides[0].access != Access::no || way.sides[1].access != Access::no) return nullptr;
    if (reader.profile.avoid_tolls && (way.sides[0].toll || way.sides[1].toll)) return "tolls, as asked";
    if (!open) return "paths and others that are not for this vehicle";
    if (flow.base == Flow::neither) return "one-way in turns, without hours";
    return reader.too_large() ? "the vehicle is too large or heavy" : "private, or closed to this vehicle";
}

const char* why_unwanted(const Way& way, const Tags& tags, const Profile& profile) {
    if (tags["area"] == "yes" &&
        !(profile.vehicle.manner->is_light && among(way.highway, " pedestrian footway path platform ")))
        return "areas";
    if (way.most_kmh == 0 || tags["impassable"] == "yes") return "impassable";
    if (way.is_ferry() && profile.avoid_ferries) return "ferries, as asked";
    if (way.kind->grade_separated && profile.avoid_motorways) return "motorways, as asked";
    return nullptr;
}

// As in "A1, E80: Lisboa, Gaia".
std::string towards_of(const Tags& tags, std::string_view direction) {
    const auto listed = [&](std::string_view key) {
        std::string list;
        for (const std::string_view item : split(tags[concat(key, direction)], ";"))
            list += concat(list.empty() ? "" : ", ", item);
        return list;
    };
    const std::string roads = listed("destination:ref");
    std::string places = listed("destination");
    if (places.empty()) places = listed("destination:street");
    return concat(roads, roads.empty() || places.empty() ? "" : ": ", places);
}

std::shared_ptr<Signposts> signposts_of(const Tags& tags) {
    if (std::ranges::none_of(tags.pairs, [](const auto& tag) {
            return tag.first.starts_with("destination") || tag.first == "junction:ref";
        }))
        return nullptr;
    Signposts signs{{towards_of(tags, ":forward"), towards_of(tags, ":backward")},
                    std::string(tags["junction:ref"])};
    // Without a direction, it is that of the traffic.
    if (std::string& own = signs.towards.at(tags["oneway"] == "-1" ? 1 : 0); own.empty())
        own = towards_of(tags, "");
    return std::make_shared<Signposts>(std::move(signs));
}

}  // namespace

bool is_motor_road(const Tags& tags) {
    const RoadClass* kind = row_for(road_classes, trimmed(tags["highway"]));
    return kind != nullptr && (kind->open || kind->rank > 0);
}

std::optional<Way> read_ridden_way(int64_t id, const Tags& tags, const Profile& profile, Summary& summary) {
    const Manner& manner = *profile.vehicle.manner;
    const RoadClass* ferry_class = row_for(ferry_classes, tags["route"]);
    const bool ferry = ferry_class != nullptr;
    if (!ferry && tags["highway"].empty()) return std::nullopt;
    Way way;
    way.id = id;
    way.kind = ferry ? ferry_class : row_for(manner.roads, trimmed(tags["highway"]));
    if (way.kind == nullptr) {
        summary.skipped(Topic::ways, "paths and others that are not for this vehicle", 'w', id);
        return std::nullopt;
    }
    TagReader reader(tags, profile, summary, 'w', id);
    way.highway = ferry ? "ferry" : trimmed(tags["highway"]);
    way.roundabout = among(tags["junction"], " roundabout circular ");
    way.snappable = !ferry && (tags["tunnel"].empty() || among(tags["tunnel"], " no building_passage "));
    for (const std::string_view key : {"surface", "tracktype", "smoothness", "service", "sac_scale"})
        if (const SpeedCap* cap = row_for(manner.caps, tags[key]))
            way.most_kmh = std::min(way.most_kmh, cap->kmh);
    way.snap_factor =
        tags["motorroad"] == "yes" && !manner.is_light ? road_classes[0].snap_factor : way.kind->snap_factor;
    const char* why_not = why_unwanted(way, tags, profile);
    if (why_not == nullptr) {
        why_not = read_sides(reader, way, is_open_by_default(way, tags, manner) ? Access::yes : Access::no);
        way.last_resort = why_not != nullptr && way.highway == "track";
        if (way.last_resort) why_not = read_sides(reader, way, Access::destination);
    }
    if (why_not != nullptr) {
        summary.skipped(Topic::ways, why_not, 'w', id);
        return std::nullopt;
    }
    if (ferry && !tags["duration"].empty()) {
        way.duration = seconds_in(trimmed(tags["duration"]));
        if (!way.duration) reader.unread("a value of duration");
    }
    way.name = tags["name"];
    way.ref = tags["ref"];
    way.signposts = signposts_of(tags);
    return way;
}

}  // namespace tch::osm
