#include "pg/server/clock.h"

#include <cstring>

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

constexpr int64_t unix_to_postgres = int64_t{POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE} * SECS_PER_DAY;
// Timestamps count from a Saturday.
constexpr Microseconds since_sunday = 6 * USECS_PER_DAY;
constexpr int longest_window_days = 367;

int64_t floor_mod(int64_t value, int64_t divisor) { return (value % divisor + divisor) % divisor; }

bool in_zone_database(const char* name) {
    return call([&] {
        pg_tzenum* zones = pg_tzenumerate_start();
        pg_tz* zone = pg_tzenumerate_next(zones);
        while (zone != nullptr && pg_strcasecmp(pg_get_timezone_name(zone), name) != 0)
            zone = pg_tzenumerate_next(zones);
        const bool found = zone != nullptr;
        pg_tzenumerate_end(zones);
        return found;
    });
}

}  // namespace

std::string checked_zone_name(const std::string& name) {
    const char* const hint =
        "Give an IANA name such as 'Europe/Berlin', or 'UTC'. The view pg_timezone_names lists them.";
    // The server takes any name that it has no file for as a POSIX rule, and each of those has a digit.
    if (name.find_first_of("0123456789") != std::string::npos && !in_zone_database(name.c_str()))
        throw Error(Fault::invalid_value, concat("time zone \"", name, "\" is not an IANA name"),
                    "PostgreSQL would read a positive offset in it as west of Greenwich.", hint);
    pg_tz* zone = call([&] { return pg_tzset(name.c_str()); });
    // These two are links that differ from machine to machine.
    const bool local =
        pg_strcasecmp(name.c_str(), "localtime") == 0 || pg_strcasecmp(name.c_str(), "posixrules") == 0;
    if (zone == nullptr || local || !pg_tz_acceptable(zone))
        throw Error(Fault::invalid_value, concat("time zone \"", name, "\" is not known"), {}, hint);
    return pg_get_timezone_name(zone);
}

TimestampTz finite(TimestampTz time) {
    if (TIMESTAMP_NOT_FINITE(time))
        throw Error(Fault::bad_timestamp, "the time of a trip cannot be infinite", {},
                    "Give a finite timestamp, or NULL.");
    return time;
}

TimestampTz add_seconds(TimestampTz time, Seconds duration) {
    constexpr double beyond_any = 9e18;
    const double micros = duration * one_second;
    TimestampTz sum = 0;
    if (!(std::abs(micros) < beyond_any) || __builtin_add_overflow(time, std::llround(micros), &sum) ||
        !IS_VALID_TIMESTAMP(sum))
        throw Error(Fault::bad_timestamp, "timestamp out of range",
                    concat("The trip takes ", std::abs(duration), " seconds."));
    return sum;
}

Seconds unix_seconds(TimestampTz time) {
    return (static_cast<double>(time) + unix_to_postgres * double{one_second}) / one_second;
}

Clock::Clock(const Summary& summary)
    : zone_(call([&] { return pg_tzset(summary.time_zone.data()); })),
      period_(static_cast<Microseconds>(summary.period) * one_second) {
    if (zone_ == nullptr)
        throw Error(Fault::unsupported, "the hierarchy has a time zone that this server does not know", {},
                    "Update the server's time zone data, or build the hierarchy again with replace => true.");
}

ClockSpan Clock::span_from(Timestamp time) const {
    const pg_time_t second = (time - floor_mod(time, one_second)) / one_second + unix_to_postgres;
    long offset = 0;
    long next_offset = 0;
    int summer = 0;
    int next_summer = 0;
    pg_time_t change = 0;
    const int found =
        pg_next_dst_boundary(&second, &offset, &summer, &change, &next_offset, &next_summer, zone_);
    if (found < 0) throw Error(Fault::bad_timestamp, "timestamp out of range");
    const bool changes =
        found > 0 && change > second && change - unix_to_postgres < END_TIMESTAMP / one_second;
    return {time, (changes ? (change - unix_to_postgres) * one_second : END_TIMESTAMP) - 1,
            floor_mod(time % period_ + offset * one_second + since_sunday, period_)};
}

Vector<ClockSpan> Clock::window(TimestampTz start, const Interval* span) const {
    // The server adds days and months on the session's clock, so that is swapped for a moment.
    struct SessionZone {
        pg_tz* own = session_timezone;
        ~SessionZone() { session_timezone = own; }
    } const session;
    finite(start);
    session_timezone = zone_;
    const TimestampTz end = finite(call([&] {
        return DatumGetTimestampTz(
            DirectFunctionCall2(timestamptz_pl_interval, TimestampTzGetDatum(start), PointerGetDatum(span)));
    }));
    if (end < start)
        throw Error(Fault::invalid_value, "the window ends before it starts", "The span is negative.",
                    "Give the earlier time as start, and a positive span.");
    if (end - longest_window_days * USECS_PER_DAY > start)
        throw Error(Fault::limit, "the window is too long",
                    concat("The limit is ", longest_window_days, " days."),
                    "Traffic repeats every day or week, so a shorter span shows all of it.");
    return spans(start, end);
}

}  // namespace tch::pg
