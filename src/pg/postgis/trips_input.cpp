#include "pg/postgis/trips_input.h"

#include "base/meter.h"
#include "pg/input/cursor.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"

namespace tch::pg {
namespace {

// One end of a trip: a point, or two numbers in degrees.
struct EndColumns {
    EndColumns(Cursor& rows, const char* name, const char* lon_name, const char* lat_name)
        : point(rows.optional(name, Content::geometry)),
          lon(rows.columns().find(lon_name, Content::number, point ? Need::lenient : Need::required)),
          lat(rows.columns().find(lat_name, Content::number, point ? Need::lenient : Need::required)) {}

    const Column& point;
    const Column& lon;
    const Column& lat;
};

class TripReader {
  public:
    TripReader(FunctionCallInfo fcinfo, const InputQuery& query, const Subject& subject)
        : call_(fcinfo),
          subject_(subject),
          rows_(query),
          origin_(rows_, "origin", "origin_lon", "origin_lat"),
          destination_(rows_, "destination", "destination_lon", "destination_lat"),
          departure_(rows_.required("departure", Content::timestamp)),
          seconds_(rows_.columns().find("seconds", Content::seconds, Need::alternative)),
          arrival_(rows_.columns().find("arrival", Content::timestamp, Need::alternative)) {
        if (!seconds_ && !arrival_)
            rows_.columns().refuse(
                {Fault::missing_column, "trips_sql has no column \"seconds\" or \"arrival\"",
                 rows_.columns().describe(),
                 "Name how long each trip took with AS seconds, or when it ended with AS arrival."});
        rows_.columns().check();
        rows_.pass_over_unusable();
    }

    // Returns the count of rows.
    size_t read(Vector<RealTrip>& trips, TripFlaws& flaws) {
        constexpr size_t most_trips = 100'000'000;
        Meter::begin(Meter::Phase::reading_trips);
        size_t count = 0;
        for (; rows_.next(); ++count) {
            if (count == most_trips)
                throw Error(Fault::limit, "trips_sql returns too many rows",
                            concat("The limit is ", most_trips, "."));
            if (const TripFlaw flaw = read_row(trips); flaw != TripFlaw::none)
                ++flaws.at(static_cast<size_t>(flaw));
        }
        rows_.close();
        return count;
    }

    const std::optional<Report>& first_unusable() const { return rows_.first_unusable(); }

  private:
    // As seconds since 1970, which may be given as milliseconds.
    std::optional<Seconds> moment(const Column& column) {
        constexpr Seconds latest = 1e11;  // in the year 5138
        std::optional<Seconds> time = rows_.number(column);
        if (time && *time > latest) *time /= 1000;
        return time && std::abs(*time) < latest ? time : std::nullopt;
    }

    // In the network's coordinates, or impossible ones.
    std::optional<XY> place(const EndColumns& columns) {
        geometry_ = {Geometry::Kind::point, 4326, {}, {}};
        if (!columns.point) {
            const std::optional<double> lon = rows_.number(columns.lon);
            const std::optional<double> lat = rows_.number(columns.lat);
            if (lon && lat) geometry_.points.push_back({*lon, *lat});
        } else if (const auto bytes = rows_.ewkb(columns.point)) {
            read_ewkb(*bytes, geometry_);
        }
        if (geometry_.kind != Geometry::Kind::point || geometry_.points.empty()) return std::nullopt;
        const XY given = geometry_.points[0];
        const bool at_zero = given.x == 0 && given.y == 0 && geometry_.srid == 4326;
        if (at_zero) return given;
        return is_possible(given) &&
                       to_network(call_, subject_.open(), geometry_.srid, geometry_.points, true)
                   ? geometry_.points[0]
                   : XY{never, never};
    }

    TripFlaw read_row(Vector<RealTrip>& trips) {
        const std::optional<XY> origin = place(origin_);
        const std::optional<XY> destination = place(destination_);
        const std::optional<Seconds> departure = moment(departure_);
        std::optional<Seconds> seconds = rows_.number(seconds_);
        if (const std::optional<Seconds> arrival = moment(arrival_); !seconds && arrival && departure)
            seconds = *arrival - *departure;
        if (!origin || !destination || !departure || !seconds || std::isnan(*seconds))
            return TripFlaw::incomplete;
        if (*seconds < 0.01) return TripFlaw::no_time;
        const Seconds phase = subject_.open().clock.weekly().phase(from_unix_seconds(*departure));
        // Of the last midnight. A change of the clock makes two days of one, which does no harm.
        const auto own_day =
            static_cast<int32_t>(std::floor((*departure - std::fmod(phase, day) + 1) / hour));
        trips.push_back(
            {*origin, *destination, phase, own_day, static_cast<float>(std::min(*seconds, longest_road))});
        return TripFlaw::none;
    }

    FunctionCallInfo call_;
    const Subject& subject_;
    Cursor rows_;
    EndColumns origin_;
    EndColumns destination_;
    const Column& departure_;
    const Column& seconds_;
    const Column& arrival_;
    Geometry geometry_;
};

struct FlawWords {
    const char* what;
    const char* hint;
};
constexpr std::array<FlawWords, static_cast<size_t>(TripFlaw::count)> flaw_words{{
    {"", ""},
    {"lack a point or a time", "Each row needs two points, a departure, and seconds or an arrival."},
    {"have a point at 0, 0", "Such a receiver had no fix."},
    {"have longitude and latitude swapped", "Longitude comes first."},
    {"have a point off the map",
     "Check that longitude comes first, the SRID, and that the map covers the trips."},
    {"have no route", "Check that the map's roads are connected."},
    {"end where they start", "A round trip says nothing of its route. Give each leg a row."},
    {"take no time", "Check that the arrival is after the departure."},
    {"are far too quick for their route", "Are they minutes? The column must be seconds: multiply it by 60."},
    {"are far too slow for their route",
     "Are they milliseconds, or do they include stops? The column must be seconds of driving."},
}};

void report_flaws(size_t rows, const TripFlaws& flaws, const std::optional<Report>& unusable) {
    std::string reasons;
    for (size_t i = 1; i < flaws.size(); ++i)
        if (flaws.at(i) > 0)
            reasons += concat(reasons.empty() ? "Of those, " : ", ", flaws.at(i), " ", flaw_words.at(i).what);
    if (reasons.empty()) return;
    const auto* commonest = std::max_element(flaws.begin() + 1, flaws.end());
    Report report{concat("left out ", rows - flaws[0], " of ", counted(rows, "trip", "trips")), reasons + ".",
                  flaw_words.at(commonest - flaws.begin()).hint};
    if (unusable)
        report.detail +=
            concat(" The first that could not be read: ", unusable->message, ". ", unusable->detail);
    // Every real table has a few.
    if (20 * (rows - flaws[0]) <= rows) return notice({report.message, report.detail});
    warn(report);
    if (flaws[0] == 0) throw Error(Fault::invalid_value, "no trip can be used", report.detail, report.hint);
}

// A spreadsheet's count of days, or the seconds since midnight, would put all trips into a few wrong hours.
void question_departures(std::span<const RealTrip> trips) {
    constexpr int32_t hours = 28;
    const auto in_1970 = [](const RealTrip& trip) { return std::abs(trip.day) <= hours; };
    if (trips.empty() || !std::ranges::all_of(trips, in_1970)) return;
    warn({"all trips leave on the first days of 1970",
          "A departure that is a number counts seconds from then.",
          "Give timestamps. For a spreadsheet's days, that is timestamp '1899-12-30' + departure * interval "
          "'1 day'."});
}

}  // namespace

SiftedTrips read_trips(FunctionCallInfo fcinfo, const InputQuery& query, const Subject& subject,
                       bool keep_routes) {
    SiftedTrips found;
    TripFlaws flaws{};
    TripReader reader(fcinfo, query, subject);
    found.rows = reader.read(found.trips, flaws);
    // In an order of their own, so that the order of the rows changes no result.
    cancellable_sort(found.trips, [](const RealTrip& a, const RealTrip& b) {
        const auto key = [](const RealTrip& t) {
            return std::tie(t.day, t.phase, t.seconds, t.origin.x, t.origin.y, t.destination.x,
                            t.destination.y);
        };
        return key(a) < key(b);
    });
    question_departures(found.trips);
    found.routed = route_trips(subject.open().image, found.trips, {build_threads(), keep_routes});
    sift(found.trips, found.routed, flaws);
    report_flaws(found.rows, flaws, reader.first_unusable());
    return found;
}

}  // namespace tch::pg
