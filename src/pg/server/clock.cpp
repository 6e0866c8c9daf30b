#include "pg/server/clock.h"

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

constexpr int64_t unix_to_postgres = int64_t{POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE} * SECS_PER_DAY;
// Timestamps count from a Saturday.
constexpr Microseconds since_sunday = 6 * USECS_PER_DAY;
constexpr int longest_window_days = 367;

int64_t floor_mod(int64_t value, int64_t divisor) { return (value % divisor + divisor) % divisor; }

}  // namespace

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

TimestampTz from_unix_seconds(Seconds time) { return add_seconds(-unix_to_postgres * one_second, time); }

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
    const ClockSpan span{time, (changes ? (change - unix_to_postgres) * one_second : END_TIMESTAMP) - 1,
                         floor_mod(time % period_ + offset * one_second + since_sunday, period_)};
    return period_ > USECS_PER_DAY ? holidays_.apply(span, offset * one_second) : span;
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
