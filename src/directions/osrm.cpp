#include "directions/osrm.h"

#include <numeric>

#include "base/error.h"

namespace tch {
namespace {

// The bytes of other letters are left as they are, in whatever encoding.
std::string json_text(std::string_view text) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string out = "\"";
    for (const char c : text) {
        const auto code = static_cast<unsigned char>(c);
        if (c == '"' || c == '\\') out += '\\';
        out += code < ' ' ? std::string{'\\', 'u', '0', '0', digits[code / 16], digits[code % 16]}
                          : std::string(1, c);
    }
    return out + '"';
}

// With as many digits as bring the same double back.
std::string json_number(double number) {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr};
}

std::string json_place(XY place) {
    return concat("[", json_number(std::round(place.x * 1e6) / 1e6), ",",
                  json_number(std::round(place.y * 1e6) / 1e6), "]");
}

int whole_degrees(double bearing) { return static_cast<int>(std::lround(bearing) % 360); }

void append_item(std::string& list, std::string_view item) { list += concat(list.empty() ? "" : ",", item); }

// Each number is the difference from the one before, in groups of five bits with the sign in the lowest.
std::string polyline_of(std::span<const XY> places) {
    std::string out;
    std::array<int64_t, 2> before{};
    size_t count = 0;
    for (size_t i = 0; i < places.size(); ++i) {
        const std::array<int64_t, 2> own{std::llround(places[i].y * 1e5), std::llround(places[i].x * 1e5)};
        // A line keeps two points, even if they are one.
        if (i > 0 && own == before && (count > 1 || i + 1 < places.size())) continue;
        ++count;
        for (const size_t axis : {0, 1}) {
            const int64_t change = own.at(axis) - before.at(axis);
            auto bits = static_cast<uint64_t>(change < 0 ? -2 * change - 1 : 2 * change);
            for (; bits >= 32; bits /= 32) out += static_cast<char>(63 + 32 + bits % 32);
            out += static_cast<char>(63 + bits);
        }
        before = own;
    }
    return json_text(out);
}

std::string amounts_json(double length, Seconds time) {
    return concat(R"("distance":)", json_number(length), R"(,"duration":)", json_number(time),
                  R"(,"weight":)", json_number(time));
}

// That of the maneuver itself, with its branches in order of bearing.
std::string intersection_json(const Maneuver& step, XY place) {
    if (step.fork == nullptr) {
        const bool departs = step.action == Action::depart;
        return concat(R"({"location":)", json_place(place), R"(,"bearings":[)",
                      whole_degrees(departs ? step.bearing_after : step.bearing_before + 180),
                      R"(],"entry":[true],)", departs ? R"("out":0})" : R"("in":0})");
    }
    const Vector<Branch>& branches = step.fork->branches;
    Vector<size_t> order(branches.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](size_t i) { return whole_degrees(branches[i].bearing); });
    std::string bearings;
    std::string entries;
    for (const size_t i : order) {
        append_item(bearings, concat(whole_degrees(branches[i].bearing)));
        append_item(entries, branches[i].allowed ? "true" : "false");
    }
    return concat(R"({"location":)", json_place(place), R"(,"bearings":[)", bearings, R"(],"entry":[)",
                  entries, R"(],"in":)", std::ranges::find(order, step.fork->back) - order.begin(),
                  R"(,"out":)", std::ranges::find(order, step.fork->onward) - order.begin(), "}");
}

std::string step_json(const Maneuver& step, std::span<const XY> places) {
    const auto if_any = [](std::string_view key, std::string_view text) {
        return text.empty() ? "" : concat(",\"", key, "\":", json_text(text));
    };
    return concat(
        "{", amounts_json(step.line.length, step.line.travel_time), R"(,"geometry":)", polyline_of(places),
        R"(,"name":)", json_text(step.street->name), if_any("ref", step.street->ref),
        if_any("destinations", step.towards), if_any("exits", step.exit_number), if_any("mode", step.mode),
        if_any("driving_side", step.street->keeps_left ? "left" : "right"), R"(,"intersections":[)",
        intersection_json(step, places[0]), R"(],"maneuver":{"location":)", json_place(places[0]),
        if_any("type", word_for(step.action)), step.veer ? if_any("modifier", word_for(*step.veer)) : "",
        step.roundabout_exit > 0 ? concat(R"(,"exit":)", step.roundabout_exit) : "", R"(,"bearing_before":)",
        whole_degrees(step.bearing_before), R"(,"bearing_after":)", whole_degrees(step.bearing_after), "}}");
}

// The names of the two longest steps, in the order in which they come.
std::string summary_of(std::span<const Maneuver> steps) {
    const auto name = [](const Maneuver& step) -> const std::string& {
        return step.street->name.empty() ? step.street->ref : step.street->name;
    };
    const auto longest = [&](const Maneuver* except) {
        const Maneuver* best = nullptr;
        for (const Maneuver& step : steps)
            if (!name(step).empty() && (except == nullptr || name(step) != name(*except)) &&
                (best == nullptr || step.line.length > best->line.length))
                best = &step;
        return best;
    };
    const Maneuver* first = longest(nullptr);
    const Maneuver* second = longest(first);
    if (second == nullptr) return first == nullptr ? "" : name(*first);
    return concat(name(*std::min(first, second)), ", ", name(*std::max(first, second)));
}

std::string route_json(std::span<const RouteLeg> legs, const Streets& streets, const InDegrees& in_degrees) {
    std::string all_legs;
    Vector<XY> whole;
    double length = 0;
    Seconds time = 0;
    for (const RouteLeg& leg : legs) {
        const Vector<Maneuver> steps = maneuvers_of(leg, streets);
        std::string all_steps;
        for (const Maneuver& step : steps) {
            checkpoint();
            const size_t first = whole.size();
            for (const TimedPoint point : step.line.points) whole.push_back(point.position);
            in_degrees(std::span(whole).subspan(first));
            append_item(all_steps, step_json(step, std::span(whole).subspan(first)));
        }
        append_item(all_legs,
                    concat("{", amounts_json(leg.line.length, leg.line.travel_time), R"(,"summary":)",
                           json_text(summary_of(steps)), R"(,"steps":[)", all_steps, "]}"));
        length += leg.line.length;
        time += leg.line.travel_time;
    }
    return concat("{", amounts_json(length, time), R"(,"weight_name":"duration","geometry":)",
                  polyline_of(whole), R"(,"legs":[)", all_legs, "]}");
}

}  // namespace

std::string osrm_reply(std::span<const Waypoint> waypoints, std::span<const Vector<RouteLeg>> routes,
                       const Streets& streets, const InDegrees& in_degrees) {
    std::string all_waypoints;
    for (const Waypoint& waypoint : waypoints) {
        XY place = waypoint.position;
        in_degrees({&place, 1});
        append_item(all_waypoints, concat(R"({"location":)", json_place(place), R"(,"distance":)",
                                          json_number(waypoint.distance), R"(,"name":)",
                                          json_text(street_of(streets, waypoint.edge_id).name), "}"));
    }
    std::string all_routes;
    for (const Vector<RouteLeg>& legs : routes)
        append_item(all_routes, route_json(legs, streets, in_degrees));
    return concat(R"({"code":"Ok","waypoints":[)", all_waypoints, R"(],"routes":[)", all_routes, "]}");
}

std::string osrm_failure(std::string_view code, std::string_view message) {
    return concat(R"({"code":)", json_text(code), R"(,"message":)", json_text(message), "}");
}

}  // namespace tch
