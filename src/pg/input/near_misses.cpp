#include "pg/input/near_misses.h"

#include <algorithm>
#include <array>

#include "base/error.h"
#include "pg/input/remedies.h"

namespace tch::pg {
namespace {

struct Aliases {
    std::string_view meant;
    std::string_view given;             // as by simplified(), with a space on each side
    std::string_view expression = "%";  // % is the column, and $ is one that ends a span of time
    const char* detail = "";
};

constexpr const char* one_way_detail =
    "Without reverse_cost, each row is driven from source to target only. That is right if each direction "
    "has a row of its own.";
constexpr std::string_view span_ends = " endsat endtime end until validto validuntil expires expiresat ";

constexpr std::array aliases{
    Aliases{"id", " gid fid edgeid linkid segmentid objectid "},
    Aliases{"source", " u from fromnode fromid startnode src fnode "},
    Aliases{"target", " v to tonode toid endnode dst tnode "},
    Aliases{"cost", " costs traveltime seconds "},
    Aliases{"reverse_cost", " reversecosts rcost revcost costreverse backwardcost reversetraveltime "},
    Aliases{"reverse_cost", " oneway isoneway ",
            "CASE WHEN lower(%::text) IN ('no', 'n', 'false', 'f', '0') THEN cost::text ELSE '-1' END",
            one_way_detail},
    Aliases{"reverse_cost", " twoway bidirectional ",
            "CASE WHEN lower(%::text) IN ('yes', 'y', 'true', 't', '1') THEN cost::text ELSE '-1' END",
            one_way_detail},
    Aliases{"length_m", " metres meters lengthmetres lengthmeters "},
    Aliases{"extra_cost", " toll tolls tollcost fee price energy "},
    Aliases{"geom", " geometry thegeom wkbgeometry geog shape wkt "},
    Aliases{"traffic_zone", " timezone timezonename tz "},
    Aliases{"edge_id", " id edge gid linkid segmentid roadid "},
    Aliases{"pattern_id", " pattern profileid "},
    Aliases{"reverse", " reversed backward isreverse "},
    Aliases{"dow", " dayofweek weekday weekdays day days isodow dayname "},
    Aliases{"time_of_day", " starttime time tod start fromtime begintime timeslot houron "},
    Aliases{"time_of_day", " hour hours hourofday hr ", "%::float8 * interval '1 hour'"},
    Aliases{"time_of_day", " minute minuteofday ", "%::float8 * interval '1 minute'"},
    Aliases{"duration", " durations lasts "},
    Aliases{"closed", " isclosed closure blocked "},
    Aliases{"speed_kmh", " speed kmh kph speedkph avgspeed ", "%",
            "If it is in miles an hour, name it speed_mph."},
    Aliases{"speed_mph", " mph "},
    Aliases{"during", " period timerange validity "},
    Aliases{"during", " startsat starttime start since validfrom beginsat ", "tstzrange(%::timestamptz, $)",
            "Without during, an incident holds at all times."},
    Aliases{"during", span_ends, "tstzrange(NULL, %::timestamptz)",
            "Without during, an incident holds at all times."},
    Aliases{"id", " tripid traceid trackid vehicleid trip vehicle "},
    Aliases{"seen_at", " time timestamp ts recordedat datetime "},
    Aliases{"lon", " longitude lng long "},
    Aliases{"lat", " latitude "},
    Aliases{"class", " highway fclass roadclass "},
    Aliases{"day", " date holiday "},
    Aliases{"path", " edges edgeids "},
    Aliases{"node", " vertex vertexid nodeid vid "},
    Aliases{"opens", " open opensat earliest duefrom windowstart twopen readytime "},
    Aliases{"closes", " close closesat latest dueuntil due deadline windowend twclose duetime "},
    Aliases{"service", " servicetime dwell unloading duration "},
};

const std::string* first_among(std::span<const std::string> unused, std::string_view names) {
    const auto found = std::ranges::find_if(unused, [&](const std::string& name) {
        return names.find(concat(" ", simplified(name), " ")) != names.npos;
    });
    return found != unused.end() ? &*found : nullptr;
}

// But for one letter that is missing, extra or wrong, or two that are swapped.
bool nearly_same(std::string_view a, std::string_view b) {
    constexpr size_t shortest = 6;  // shorter words are one letter from too many others
    if (b.size() < shortest) return a == b;
    while (!a.empty() && !b.empty() && a.front() == b.front()) a.remove_prefix(1), b.remove_prefix(1);
    while (!a.empty() && !b.empty() && a.back() == b.back()) a.remove_suffix(1), b.remove_suffix(1);
    return (a.size() <= 1 && b.size() <= 1) ||
           (a.size() == 2 && b.size() == 2 && a[0] == b[1] && a[1] == b[0]);
}

}  // namespace

std::string simplified(std::string_view name) {
    std::string simple;
    for (const unsigned char c : name)
        if (c >= 0x80 || std::isalnum(c) != 0) simple += static_cast<char>(c < 0x80 ? std::tolower(c) : c);
    return simple;
}

std::optional<NearMiss> near_miss(std::string_view meant, std::span<const std::string> unused) {
    for (const std::string& name : unused)
        if (nearly_same(simplified(name), simplified(meant)))
            return NearMiss{name, {}, select_hint(sql_name(name), meant)};
    for (const Aliases& known : aliases) {
        const std::string* name = known.meant == meant ? first_among(unused, known.given) : nullptr;
        if (name == nullptr) continue;
        const std::string* end = first_among(unused, span_ends);
        const std::string end_sql = end != nullptr ? sql_name(*end) + "::timestamptz" : "NULL";
        std::string expression;
        for (const char c : known.expression)
            expression += c == '%' ? sql_name(*name) : c == '$' ? end_sql : std::string(1, c);
        return NearMiss{*name, known.detail, select_hint(expression, meant)};
    }
    return std::nullopt;
}

}  // namespace tch::pg
