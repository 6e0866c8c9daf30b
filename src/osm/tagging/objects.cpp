#include "osm/tagging/objects.h"

#include "osm/tagging/pushing.h"

namespace tch::osm {
namespace {

using Topic = Summary::Topic;
using Setting = TagReader::Setting;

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
    else if (reader.profile.avoid_tolls && reader.profile.vehicle.heeds("toll"))
        access = {Access::no};
    return access;
}

}  // namespace

std::optional<Feature> read_feature(int64_t id, const Tags& tags, const Profile& profile, Summary& summary) {
    Feature feature{control_of(tags)};
    for (const std::string_view key : {"direction", "traffic_signals:direction"})
        if (among(tags[key], " forward backward "))
            feature.faces = tags[key] == "forward" ? Heading::forward : Heading::backward;
    feature.minor_only = tags["stop"] == "minor" || tags["highway"] == "give_way";
    const std::string_view barrier = tags["barrier"];
    if (barrier.empty() && !limits_passage(tags, profile, summary, id))
        return feature.control != nullptr ? std::optional(feature) : std::nullopt;

    const std::span<const Control> barriers = profile.vehicle.manner->barriers;
    const Control* passable = row_for(barriers, barrier);
    // A kerb at a crossing lies beside the road.
    if (!barrier.empty() && (barrier != "kerb" || feature.control == nullptr))
        feature = {passable != nullptr ? passable : barriers.data()};
    TagReader reader(tags, profile, summary, 'n', id);
    const bool open = barrier.empty() || passable != nullptr;
    Timed<Access> access = passage_at(reader, open);
    // Where it fits, and only its tags forbid riding, it is pushed through.
    const WeekHours barred = access.when([](Access a) { return a == Access::no; });
    if (const std::optional<Profile> walker = pusher_of(profile);
        walker && open && !reader.too_large() && barred.any()) {
        TagReader on_foot(tags, *walker, summary, 'n', id);
        const Timed<Access> walked = passage_at(on_foot, true);
        for (const Access level : {Access::destination, Access::yes})
            if (const WeekHours hours = barred & walked.when([=](Access a) { return a == level; });
                hours.any())
                access.set(hours, level);
        feature.control = barriers.data();
    }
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
