#include "osm/tagging/objects.h"

#include <set>

#include "osm/tagging/limits.h"

namespace tch::osm {
namespace {

using Topic = Summary::Topic;
using Setting = TagReader::Setting;

enum class Flow { both, forward, backward, neither };

Timed<Flow> flow_of(TagReader& reader, const Way& way) {
    Timed<Flow> flow{way.roundabout || way.highway == "motorway" ? Flow::forward : Flow::both};
    // The wiki leaves a motorway's link open; nearly all are one-way, and the wrong way is the worse mistake.
    if (way.highway == "motorway_link") flow.base = Flow::forward;
    reader.each("oneway", Heading::either, [&](const Setting& setting) {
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
        if (const std::string_view zone = reader.tags[key]; !zone.empty())
            limit.base = zone_in(zone, reader.profile).value_or(limit.base);
    reader.each("maxspeed", heading, [&](const Setting& setting) {
        const std::optional<double> speed = limit_in(setting.value, reader.profile);
        if (speed && !setting.for_visitors && !(setting.only_forbids && *speed > limit.base))
            limit.set(setting.hours, *speed);
        return speed || among(setting.value, " signals variable ");
    });
    return limit;
}

Access best_access(const Timed<Access>& access) {
    if (access.changes.empty()) return access.base;
    for (const Access level : {Access::yes, Access::destination})
        if (access.when([=](Access a) { return a == level; }).any()) return level;
    return Access::no;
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

bool is_open_by_default(const Way& way, const Tags& tags) {
    // A ferry that says only who may walk or cycle aboard takes no vehicles.
    if (way.is_ferry())
        return tags["motorcar"] == "yes" ||
               (!among(tags["ferry"], " footway pedestrian path cycleway tourist ") &&
                (row_for(road_classes, tags["ferry"]) != nullptr ||
                 !among(tags["foot"], " yes designated ")));
    return way.kind->open && !among(tags["service"], closed_services);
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
    if (tags["area"] == "yes") return "areas";
    if (way.most_kmh == 0 || tags["impassable"] == "yes") return "impassable";
    if (way.is_ferry() && profile.avoid_ferries) return "ferries, as asked";
    if (way.kind->grade_separated && profile.avoid_motorways) return "motorways, as asked";
    return nullptr;
}

Bend bend_in(std::string_view restriction) {
    static constexpr std::array<std::string_view, 4> endings{"_left_turn", "_right_turn", "_straight_on",
                                                             "_u_turn"};
    return static_cast<Bend>(
        std::ranges::find_if(endings, [&](auto end) { return restriction.ends_with(end); }) -
        endings.begin());
}

const Control* control_of(const Tags& tags) {
    const bool signals = tags["highway"] == "traffic_signals";
    if (signals && among(tags["traffic_signals"], " blink_mode blinker emergency ")) return nullptr;
    if (signals ? among(tags["traffic_signals"], " pedestrian_crossing crossing ")
                : tags["crossing"] == "traffic_signals")
        return &pedestrian_signal;
    if (signals) return &traffic_signal;
    for (const std::string_view key : {"highway", "railway", "traffic_calming"})
        if (const Control* control = row_for(controls, tags[key])) return control;
    return nullptr;
}

// Whether a node without barrier= says who may pass it.
bool limits_passage(const Tags& tags, const Profile& profile, Summary& summary, int64_t id) {
    const auto& modes = profile.vehicle.modes;
    const auto has_key = [&](auto test) {
        return std::ranges::any_of(
            tags.pairs, [&](const auto& tag) { return test(tag.first.substr(0, tag.first.find(':'))); });
    };
    if (!has_key([&](std::string_view key) {
            return among(key,
                         " access maxheight maxwidth maxlength maxweight maxweightrating maxgcweight "
                         "maxaxleload ") ||
                   (!key.empty() && std::ranges::find(modes, key) != modes.end());
        }))
        return false;
    if (!has_key([](std::string_view key) { return among(key, other_things); }) &&
        !among(tags["highway"], " crossing bus_stop elevator "))
        return true;
    summary.skipped(Topic::unread, "access tags on a node that is a crossing, an entrance or the like", 'n',
                    id);
    return false;
}

Timed<Access> passage_at(TagReader& reader, bool open) {
    Timed<Access> access = reader.access(Heading::either, open ? Access::yes : Access::no);
    Timed<bool> locked{false};
    reader.each("locked", Heading::either, [&](const Setting& setting) {
        locked.set(setting.hours, setting.value == "yes");
        return among(setting.value, " yes no ");
    });
    if (locked.base || !locked.changes.empty())
        access.set(locked.when([](bool own) { return own; }), Access::no);
    // A toll booth's hours are those of its staff.
    if (reader.tags["barrier"] != "toll_booth")
        reader.apply_opening_hours(access);
    else if (reader.profile.avoid_tolls)
        access = {Access::no};
    return access;
}

}  // namespace

bool is_motor_road(const Tags& tags) {
    const RoadClass* kind = row_for(road_classes, trimmed(tags["highway"]));
    return kind != nullptr && (kind->open || kind->rank > 0);
}

std::optional<Way> read_way(int64_t id, const Tags& tags, const Profile& profile, Summary& summary) {
    const RoadClass* ferry_class = row_for(ferry_classes, tags["route"]);
    const bool ferry = ferry_class != nullptr;
    if (!ferry && tags["highway"].empty()) return std::nullopt;
    Way way;
    way.id = id;
    way.kind = ferry ? ferry_class : row_for(road_classes, trimmed(tags["highway"]));
    if (way.kind == nullptr) {
        summary.skipped(Topic::ways, "paths and others that are not for this vehicle", 'w', id);
        return std::nullopt;
    }
    TagReader reader(tags, profile, summary, 'w', id);
    way.highway = ferry ? "ferry" : trimmed(tags["highway"]);
    way.roundabout = among(tags["junction"], " roundabout circular ");
    way.snappable = !ferry && (tags["tunnel"].empty() || among(tags["tunnel"], " no building_passage "));
    for (const std::string_view key : {"surface", "tracktype", "smoothness", "service"})
        if (const SpeedCap* cap = row_for(speed_caps, tags[key]))
            way.most_kmh = std::min(way.most_kmh, cap->kmh);
    way.snap_factor = tags["motorroad"] == "yes" ? road_classes[0].snap_factor : way.kind->snap_factor;
    const char* why_not = why_unwanted(way, tags, profile);
    if (why_not == nullptr) {
        why_not = read_sides(reader, way, is_open_by_default(way, tags) ? Access::yes : Access::no);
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
    return way;
}

std::optional<Feature> read_feature(int64_t id, const Tags& tags, const Profile& profile, Summary& summary) {
    Feature feature{control_of(tags)};
    for (const std::string_view key : {"direction", "traffic_signals:direction"})
        if (among(tags[key], " forward backward "))
            feature.faces = tags[key] == "forward" ? Heading::forward : Heading::backward;
    feature.minor_only = tags["stop"] == "minor" || tags["highway"] == "give_way";
    const std::string_view barrier = tags["barrier"];
    if (barrier.empty() && !limits_passage(tags, profile, summary, id))
        return feature.control != nullptr ? std::optional(feature) : std::nullopt;

    const Control* passable = row_for(passable_barriers, barrier);
    // A kerb at a crossing lies beside the road.
    if (!barrier.empty() && (barrier != "kerb" || feature.control == nullptr))
        feature = {passable != nullptr ? passable : passable_barriers.data()};
    TagReader reader(tags, profile, summary, 'n', id);
    const Timed<Access> access = passage_at(reader, barrier.empty() || passable != nullptr);
    feature.access = best_access(access);
    if (const WeekHours closed = access.when([](Access a) { return a == Access::no; });
        closed.any() && !closed.all())
        feature.closed = std::make_shared<WeekHours>(closed);
    if (const WeekHours own = access.when([](Access a) { return a == Access::destination; });
        feature.access == Access::yes && own.any())
        feature.for_visitors = std::make_shared<WeekHours>(own);
    summary.kept(Topic::barriers, feature.access == Access::no ? "block the road"
                                  : feature.closed             ? "block it at times"
                                  : feature.access == Access::destination || feature.for_visitors
                                      ? "let only visitors through"
                                      : "can be passed");
    return feature;
}

std::vector<Relation> read_relation(int64_t id, const Tags& tags, const Profile& profile, Summary& summary) {
    const std::string_view type = tags["type"];
    if (type != "restriction" && !type.starts_with("restriction:")) return {};
    enum class Rule { none, forbids, demands };
    TagReader reader(tags, profile, summary, 'r', id);
    Timed<Rule> rule{Rule::none};
    Bend bend = Bend::other;
    bool on_red = false;
    reader.each("restriction", Heading::either, [&](const Setting& setting) {
        const std::string_view value = setting.value;
        const bool only = value.starts_with("only_");
        if (!only && !value.starts_with("no_") && value != "none") return false;
        on_red = value.ends_with("_on_red");
        if (value != "none") bend = bend_in(value);
        if (!on_red && !setting.for_visitors && !(setting.only_forbids && value == "none"))
            rule.set(setting.hours, value == "none" ? Rule::none : only ? Rule::demands : Rule::forbids);
        return true;
    });
    const std::optional<WeekHours> hours = reader.hours(hours_on_and_off(tags).value_or(""));
    if (!hours) reader.unread("a condition, such as weather or sunset");
    const bool applies = !reader.names_vehicle(tags["except"]) &&
                         (type == "restriction" || reader.names_vehicle(type.substr(type.find(':') + 1)));
    std::vector<Relation> relations;
    for (const Rule kind : {Rule::forbids, Rule::demands}) {
        const WeekHours own = rule.when([&](Rule r) { return r == kind; }) & hours.value_or(WeekHours());
        if (applies && own.any())
            relations.push_back({id,
                                 own.all() ? nullptr : std::make_shared<WeekHours>(own),
                                 kind == Rule::demands,
                                 bend,
                                 {},
                                 {},
                                 {}});
    }
    const bool says_nothing = std::ranges::none_of(
        tags.pairs, [](const auto& tag) { return tag.first.starts_with("restriction"); });
    if (relations.empty())
        summary.skipped(Topic::restrictions,
                        applies && (reader.any_unread() || says_nothing)
                            ? "its kind or its condition cannot be read"
                        : on_red ? "only at a red light"
                                 : "for other vehicles, or other dates",
                        'r', id);
    return relations;
}

}  // namespace tch::osm
