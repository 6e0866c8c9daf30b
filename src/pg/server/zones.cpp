#include "pg/server/zones.h"

#include <algorithm>
#include <map>

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

std::string lower_case(std::string name) {
    for (char& c : name) c = static_cast<char>(pg_ascii_tolower(c));
    return name;
}

pg_tz* zone_named(const std::string& name) {
    return call([&] { return pg_tzset(name.c_str()); });
}

}  // namespace

bool Zones::is_listed(const std::string& name) {
    if (listed_.empty()) {
        pg_tzenum* zones = call(pg_tzenumerate_start);
        while (pg_tz* zone = call([&] { return pg_tzenumerate_next(zones); }))
            listed_.insert(lower_case(pg_get_timezone_name(zone)));
        call([&] { pg_tzenumerate_end(zones); });
    }
    return listed_.contains(lower_case(name));
}

std::optional<Report> Zones::flaw_in(const std::string& name) {
    const std::string subject = concat("time zone \"", name, "\" ");
    const char* const hint =
        "Give an IANA name such as 'Europe/Berlin', or 'UTC'. The view pg_timezone_names lists them.";
    // The server takes any name that it has no file for as a POSIX rule, and each of those has a digit.
    if (name.find_first_of("0123456789") != std::string::npos && !is_listed(name))
        return Report{subject + "is not an IANA name",
                      name.starts_with('<')
                          ? "It is a fixed offset, which knows no summer time."
                          : "PostgreSQL would read a positive offset in it as west of Greenwich.",
                      hint};
    if (lower_case(name) == "localtime" || lower_case(name) == "posixrules")
        return Report{subject + "is not known", "It is a link that differs from machine to machine.", hint};
    pg_tz* zone = zone_named(name);
    if (zone == nullptr || !pg_tz_acceptable(zone)) return Report{subject + "is not known", {}, hint};
    return std::nullopt;
}

std::string Zones::checked_name(const std::string& name) {
    if (const std::optional<Report> flaw = flaw_in(name))
        throw Error(Fault::invalid_value, flaw->message, flaw->detail, flaw->hint);
    return pg_get_timezone_name(zone_named(name));
}

std::string Zones::usable_name(const std::string& name) {
    pg_tz* zone = zone_named(name);
    return zone != nullptr && pg_tz_acceptable(zone) ? pg_get_timezone_name(zone) : checked_name(name);
}

Zones::Lead Zones::lead(const std::string& zone, const std::string& other) {
    constexpr int samples_a_day = 4;
    constexpr int samples = 365 * samples_a_day;
    const pg_tz* first = zone_named(zone);
    const pg_tz* second = zone_named(other);
    std::map<long, int> counts;
    pg_time_t time = timestamptz_to_time_t(GetCurrentTransactionStartTimestamp());
    for (int i = 0; i < samples; ++i, time += SECS_PER_DAY / samples_a_day) {
        const long offset = pg_localtime(&time, first)->tm_gmtoff;
        ++counts[offset - pg_localtime(&time, second)->tm_gmtoff];
    }
    const auto usual = std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; });
    // Neighbours that both change at two in their own morning differ for an hour or so, which is no day.
    return {static_cast<int32_t>(usual->first), (samples - usual->second) / samples_a_day};
}

}  // namespace tch::pg
