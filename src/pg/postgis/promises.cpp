// tch_learn_trips, tch_calibrate and tch_eta.
#include "image/side_row.h"
#include "learn/trip_learner.h"
#include "pg/postgis/learned_tables.h"
#include "pg/postgis/trips_input.h"
#include "pg/server/settings.h"
#include "pg/store/activity.h"
#include "pg/store/setter.h"

namespace tch::pg {
namespace {

// With fewer, a range would be a guess.
constexpr size_t fewest_to_calibrate = 20;

struct Calibrated {
    Vector<std::byte> row;  // none to clear it
    size_t rows = 0;
    size_t used = 0;
    std::optional<double> error_before;
    std::optional<double> error_after;
};

// Every fifth trip is kept out of a first fit, and gives the errors.
Calibrated calibrate(const SiftedTrips& sifted) {
    if (sifted.trips.size() < fewest_to_calibrate)
        throw Error(Fault::invalid_value, "too few trips to calibrate with",
                    concat("There are ", sifted.trips.size(), " that can be used, and ", fewest_to_calibrate,
                           " are needed."),
                    "A few hundred give good ranges.");
    const auto kept_out = [](size_t i) { return i % 5 == 4; };
    Meter::begin(Meter::Phase::fitting);
    Vector<RealTrip> trips;
    Vector<float> times;
    for (size_t i = 0; i < sifted.trips.size(); ++i) {
        if (kept_out(i)) continue;
        trips.push_back(sifted.trips[i]);
        times.push_back(sifted.routed.times[i]);
    }
    const Calibration first(trips, times);
    const auto error_of = [&](auto predict) {
        double sum = 0;
        for (size_t i = 0; i < sifted.trips.size(); ++i) {
            checkpoint(i);
            if (kept_out(i))
                sum += std::abs(
                    predict(sifted.routed.times[i], sifted.trips[i].phase) / sifted.trips[i].seconds - 1);
        }
        return 100 * sum / static_cast<double>(sifted.trips.size() - trips.size());
    };
    const Calibration whole(sifted.trips, sifted.routed.times);
    return {row_of<Calibration>({&whole, 1}), sifted.rows, sifted.trips.size(),
            error_of([](Seconds time, Seconds) { return time; }),
            error_of([&](Seconds time, Seconds phase) { return first.promise(time, phase, 0).expected; })};
}

}  // namespace

TCH_FUNCTION(tch_ewkb_learn_trips) {
    require_arguments(fcinfo, "tch_learn_trips",
                      {{0, "hierarchy"}, {1, "trips_sql"}, {2, "name"}, {4, "replace"}});
    Rows rows(fcinfo);
    require_writable("tch_learn_trips()");
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    const InputQueries inputs;
    const InputQuery query = inputs.prepare("trips_sql", text_argument(fcinfo, 1));
    const std::optional<InputQuery> classes = prepare_classes(fcinfo, inputs);
    const LearnedTables tables(table.label(), text_argument(fcinfo, 2), PG_GETARG_BOOL(4));
    const Activity activity(table.label(), "learning from");
    const MemoryLimit limit = build_memory_limit();

    SiftedTrips sifted;
    std::optional<LearnedFromTrips> learned;
    Vector<int64_t> edge_ids;
    inputs.read([&] {
        const Subject subject(fcinfo);
        const Vector<uint32_t> class_of = read_classes(classes, subject);
        sifted = read_trips(fcinfo, query, subject, true);
        if (sifted.rows == 0) throw Error(Fault::invalid_value, "trips_sql has no rows");
        const Image& image = subject.open().image;
        learned.emplace(
            learn_from_trips(image, sifted.trips, std::move(sifted.routed), class_of, build_threads()));
        edge_ids = edge_ids_of(image);
    });
    tables.fill(learned->traffic, edge_ids);
    inputs.close();
    trim_heap();
    if (learned->fixed_part >= 5)
        notice({concat("each trip takes about ", std::lround(learned->fixed_part), " s more than its roads"),
                "That is the time of starting and stopping, and the tables leave it out.",
                "After the build, call tch_calibrate. tch_eta then adds it."});
    rows.add(static_cast<int64>(sifted.rows), static_cast<int64>(sifted.trips.size()), learned->error_before,
             learned->error_after);
    return 0;
}

TCH_FUNCTION(tch_ewkb_calibrate) {
    Rows rows(fcinfo);
    Setter setter(fcinfo, Part::calibration, "trips_sql");
    const Activity activity(Table(PG_GETARG_OID(0), NoLock).label(), "calibrating");
    const MemoryLimit limit = build_memory_limit();
    const Calibrated result = setter.read([&](const InputQuery& query) {
        const SiftedTrips sifted = read_trips(fcinfo, query, Subject(fcinfo), false);
        return sifted.rows > 0 ? calibrate(sifted) : Calibrated();
    });
    setter.write(result.row);
    trim_heap();
    rows.add(static_cast<int64>(result.rows), static_cast<int64>(result.used), result.error_before,
             result.error_after);
    return 0;
}

TCH_FUNCTION(tch_ewkb_eta) {
    Rows rows(fcinfo);
    Hierarchy* hierarchy = PG_ARGISNULL(0) ? nullptr : &open_hierarchy(fcinfo);
    if (hierarchy == nullptr || PG_ARGISNULL(1) || PG_ARGISNULL(2) || PG_ARGISNULL(3)) {
        rows.add(Cell(), Cell(), Cell());
        return 0;
    }
    const Seconds time = PG_GETARG_FLOAT8(1);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(2));
    const double confidence = PG_GETARG_FLOAT8(3);
    if (!(time >= 0 && time != never))
        throw Error(Fault::invalid_value, "travel_time must be zero or more seconds",
                    concat("It is ", time, "."));
    if (!(confidence > 0 && confidence < 1))
        throw Error(Fault::invalid_value, "confidence must be above 0 and below 1",
                    concat("It is ", confidence, "."), "For 95 %, give 0.95.");
    if (const Calibration* calibration = hierarchy->calibration()) {
        const Promise promise =
            calibration->promise(time, hierarchy->clock.weekly().phase(departure), confidence);
        rows.add(promise.expected, promise.shortest, promise.longest);
        return 0;
    }
    if (first_warning_of_statement(Warning::no_calibration))
        warn({concat("hierarchy \"", Table(hierarchy->table, NoLock).name(), "\" has no calibration"),
              "The expected time is the travel time itself, and there is no range.",
              "Call tch_calibrate with some real trips."});
    rows.add(time, Cell(), Cell());
    return 0;
}

}  // namespace tch::pg
