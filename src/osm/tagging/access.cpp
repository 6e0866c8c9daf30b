#include "osm/tagging/access.h"

#include <utility>

#include "base/error.h"

namespace tch::osm {
namespace {

// Takes ":PART" off the front of a key's rest.
bool take_part(std::string_view& rest, std::string_view part) {
    if (!rest.starts_with(':') || !rest.substr(1).starts_with(part) ||
        (rest.size() > part.size() + 1 && rest[part.size() + 1] != ':'))
        return false;
    rest.remove_prefix(part.size() + 1);
    return true;
}

// Of a list such as "private; delivery", the most that it allows.
std::optional<Access> access_in(std::string_view text) {
    std::optional<Access> most;
    for (const std::string_view item : split(text, ";"))
        if (const AccessValue* known = row_for(access_values, item))
            most = std::max(known->access, most.value_or(Access::no));
    return most;
}

// Of a list such as "destination; delivery".
bool lists_only(std::string_view text, std::string_view words) {
    return std::ranges::all_of(split(text, text.find(',') != text.npos ? "," : ";"),
                               [&](std::string_view item) { return among(item, words); });
}

void admit_visitors(Timed<Access>& access, const std::optional<WeekHours>& hours) {
    access.set(access.when([](Access a) { return a == Access::no; }) & hours.value_or(~WeekHours()),
               Access::destination);
}

bool only_forbids(const Profile& profile, std::string_view mode) {
    return profile.vehicle.carries_goods && mode == "motorcar";
}

double axle_load(const VehicleKind& vehicle) { return std::min(vehicle.weight / 2, 10.0); }

}  // namespace

Access best_access(const Timed<Access>& access) {
    if (access.changes.empty()) return access.base;
    for (const Access level : {Access::yes, Access::destination})
        if (access.when([=](Access a) { return a == level; }).any()) return level;
    return Access::no;
}

TagReader::TagReader(const Tags& all, const Profile& who, Summary& summary, char type, int64_t id)
    : tags(all), profile(who), summary_(summary), type_(type), id_(id) {
    const VehicleKind& vehicle = profile.vehicle;
    for (const std::string_view mode : vehicle.modes)
        if (!mode.empty()) modes_.at(mode_count_++) = mode;
    // Europe's classes of goods vehicles.
    if (vehicle.carries_goods)
        modes_.at(mode_count_++) = vehicle.weight <= 3.5 ? "N1" : vehicle.weight <= 12 ? "N2" : "N3";
}

bool TagReader::names_vehicle(std::string_view list) const {
    return std::ranges::any_of(
        split(list, list.find(',') != list.npos ? "," : ";"), [&](std::string_view item) {
            return std::ranges::find(modes(), item) != modes().end() && !only_forbids(profile, item);
        });
}

std::optional<WeekHours> TagReader::hours(std::string_view text) {
    const std::optional<ReadHours> read = hours_in(text, profile.today);
    if (!read) return std::nullopt;
    if (read->dated && !std::exchange(dated_, true)) summary_.dated(read->until, type_, id_);
    if (read->names_holidays)
        unread("PH in hours: a holiday that you set counts as the day that you give it");
    return read->week;
}

void TagReader::apply_opening_hours(Timed<Access>& access) {
    const std::string_view text = tags["opening_hours"];
    if (text.empty()) return;
    const std::optional<WeekHours> open = hours(text);
    if (!open) return unread("a value of opening_hours");
    if (!open->all()) access.set(~*open, Access::no);
}

void TagReader::unread(std::string_view what) {
    if (std::ranges::find(unread_, what) != unread_.end()) return;
    unread_.emplace_back(what);
    summary_.skipped(Summary::Topic::unread, what, type_, id_);
}

void TagReader::each(std::string_view key, Heading heading,
                     const std::function<bool(const Setting&)>& visit) {
    struct Match {
        size_t mode;
        bool directed;
        bool conditional;
        std::string_view value;
    };
    std::vector<Match> matches;
    for (const auto& [own, value] : tags.pairs) {
        const std::string_view first = own.substr(0, own.find(':'));
        const auto as_mode = key == "access" ? std::ranges::find(modes().subspan(1), first) : modes().end();
        if (first != key && as_mode == modes().end()) continue;
        std::string_view rest = own.substr(first.size());
        Match match{first == key ? 0 : static_cast<size_t>(as_mode - modes().begin()), false, false,
                    trimmed(value)};
        for (size_t mode = 1; match.mode == 0 && mode < modes().size(); ++mode)
            if (take_part(rest, modes()[mode])) match.mode = mode;
        match.directed = heading != Heading::either &&
                         take_part(rest, heading == Heading::forward ? "forward" : "backward");
        match.conditional = take_part(rest, "conditional");
        if (rest.empty() && (match.mode > 0 || profile.vehicle.heeds(key))) matches.push_back(match);
    }
    std::ranges::sort(matches, {},
                      [](const Match& m) { return std::tuple(m.mode, m.directed, m.conditional); });
    const auto try_visit = [&](const Setting& setting) {
        if (!visit(setting)) unread(concat("a value of ", key));
    };
    for (const Match& match : matches) {
        const std::string_view mode = modes()[match.mode];
        const Setting plain{match.value, std::nullopt, false, mode, only_forbids(profile, mode)};
        match.conditional ? each_conditional(match.value, plain, try_visit) : try_visit(plain);
    }
}

void TagReader::each_conditional(std::string_view text, const Setting& plain,
                                 const std::function<void(const Setting&)>& visit) {
    // Without brackets, a part that has no @ goes on with the condition before it.
    std::vector<std::string_view> rules;
    for (const std::string_view part : split(text, ";")) {
        if (rules.empty() || part.find('@') != part.npos)
            rules.push_back(part);
        else
            rules.back() = {rules.back().data(), part.data() + part.size()};
    }
    for (const std::string_view rule : rules) {
        const size_t at = rule.find('@');
        Setting setting = plain;
        setting.value = trimmed(rule.substr(0, at));
        const std::optional<bool> applies =
            at != rule.npos ? holds(trimmed(rule.substr(at + 1)), setting) : std::nullopt;
        if (!applies) unread("a condition, such as weather or sunset");
        if (applies.value_or(false)) visit(setting);
    }
}

// Narrows the setting to the condition's hours and users. No value if the condition is unreadable.
std::optional<bool> TagReader::holds(std::string_view condition, Setting& setting) {
    const auto bare = [](std::string_view text) {
        const bool wrapped = text.starts_with('(') && text.find(')') == text.size() - 1;
        return wrapped ? trimmed(text.substr(1, text.size() - 2)) : text;
    };
    condition = bare(condition);
    bool readable = !condition.empty();
    for (std::string_view part :
         split(condition, condition.find(" and ") != condition.npos ? " and " : " AND ")) {
        part = bare(part);
        if (names_vehicle(part)) continue;
        if (lists_only(part, other_users) || compare(part) == false) return false;
        if (lists_only(part, concat(visitors, other_users)))
            setting.for_visitors = true;
        else if (const std::optional<WeekHours> own = hours(part))
            setting.hours = setting.hours ? *setting.hours & *own : *own;
        else
            readable = readable && compare(part);
    }
    return readable ? std::optional(true) : std::nullopt;
}

// As in weight>7.5.
std::optional<bool> TagReader::compare(std::string_view condition) const {
    const size_t sign = condition.find_first_of("<>=");
    const size_t after = condition.find_first_not_of("<>=", sign);
    if (after == condition.npos) return std::nullopt;
    const std::string_view what = trimmed(condition.substr(0, sign));
    const VehicleKind& vehicle = profile.vehicle;
    const bool mass = among(what, " weight weightrating maxweight axleload ");
    if (!mass && !among(what, " height width length ")) return std::nullopt;
    const std::optional<double> bound = (mass ? tonnes_in : metres_in)(trimmed(condition.substr(after)));
    if (!bound) return std::nullopt;
    double own = what == "height" ? vehicle.height : what == "width" ? vehicle.width : vehicle.length;
    if (mass) own = what == "axleload" ? axle_load(vehicle) : vehicle.weight;
    const char needed = own < *bound ? '<' : own > *bound ? '>' : '=';
    return condition.substr(sign, after - sign).find(needed) != condition.npos;
}

void TagReader::apply_limit(std::string_view key, double own, Heading heading, Timed<Access>& access) {
    Timed<Access> allowed{Access::yes};
    each(key, heading, [&](const Setting& setting) {
        const bool mass = among(key, " maxweight maxweightrating maxgcweight maxaxleload ");
        const std::optional<double> limit = (mass ? tonnes_in : metres_in)(setting.value);
        if (!limit &&
            !among(setting.value, " none no default below_default no_sign no_indications unsigned "))
            return false;
        // Where no sign is needed, a large vehicle may still not fit. In most countries that means under 4 m.
        const bool fits = limit ? own <= *limit : setting.value != "below_default" || own <= 3.5;
        if (fits && setting.only_forbids) return true;
        if (!setting.for_visitors)
            allowed.set(setting.hours, fits ? Access::yes : Access::no);
        else if (fits)
            admit_visitors(allowed, setting.hours);
        return true;
    });
    for (const std::string_view kind : {":physical", ":legal", ":lanes"})
        if (metres_in(tags[concat(key, kind)]).value_or(own) < own) allowed = {Access::no};
    if (allowed.base == Access::yes && allowed.changes.empty()) return;
    too_large_ = too_large_ || allowed.base == Access::no;
    const WeekHours open = access.when([](Access a) { return a != Access::no; });
    access.set(open & allowed.when([](Access a) { return a == Access::destination; }), Access::destination);
    access.set(allowed.when([](Access a) { return a == Access::no; }), Access::no);
}

Timed<Access> TagReader::access(Heading heading, Access by_default, bool by_mode) {
    Timed<Access> access{by_default};
    each("access", heading, [&](const Setting& setting) {
        std::optional<Access> value = access_in(setting.value);
        if (!value) return setting.value == "unknown";
        // Neither access=yes on a footway nor motorcar=yes on a road for no trucks is meant for us.
        const bool may_open = !(by_mode && setting.mode.empty()) && !setting.only_forbids;
        if (!may_open && *value > access.base) return true;
        if (!setting.for_visitors)
            access.set(setting.hours, *value);
        else if (*value != Access::no)
            admit_visitors(access, setting.hours);
        return true;
    });
    if (std::ranges::none_of(tags.pairs, [](const auto& tag) {
            return tag.first.starts_with("max") && !tag.first.starts_with("maxs");
        }))
        return access;
    const VehicleKind& vehicle = profile.vehicle;
    apply_limit("maxheight", vehicle.height, heading, access);
    apply_limit("maxwidth", vehicle.width, heading, access);
    apply_limit("maxlength", vehicle.length, heading, access);
    apply_limit("maxweight", vehicle.weight, heading, access);
    apply_limit("maxweightrating", vehicle.weight, heading, access);
    apply_limit("maxgcweight", vehicle.weight, heading, access);
    apply_limit("maxaxleload", axle_load(vehicle), heading, access);
    return access;
}

}  // namespace tch::osm
