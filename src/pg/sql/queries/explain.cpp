// Looking inside: tch_explain and tch_verify.
#include "query/inspect/explain.h"
#include "image/validate.h"
#include "image/writer.h"
#include "pg/server/rows.h"
#include "pg/server/settings.h"
#include "pg/sql/queries/trip_arguments.h"
#include "query/inspect/verify.h"

namespace tch::pg {

TCH_FUNCTION(tch_explain) {
    Rows rows(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    const std::string method = text_argument(fcinfo, 4);
    const Trip trip(fcinfo);
    if (!trip.known()) return 0;
    const MemoryLimit limit = query_memory_limit();
    for (const Measure measure :
         explain(trip.hierarchy.image, method, trip.origin[0].vertex, trip.destination[0].vertex,
                 trip.hierarchy.clock.phase(departure), PG_GETARG_BOOL(5)))
        rows.add(text_cell(measure.name), measure.value == never ? Cell() : Cell(elapsed(0, measure.value)));
    return 0;
}

// Reads the table afresh: what is loaded says nothing of what is on disk now.
TCH_FUNCTION(tch_verify) {
    const int32 samples = PG_GETARG_INT32(1);
    if (samples < 0) throw Error(Fault::invalid_value, "samples cannot be negative");
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    const MemoryLimit limit = build_memory_limit();
    try {
        Snapshot snapshot = GetActiveSnapshot();
        const Version version = table.version(snapshot);
        Bytes bytes(version.bytes);
        table.read_image(snapshot, 0, bytes);
        const Image image(bytes);
        validate(image);
        const TimestampTz now = GetCurrentTimestamp();
        verify(image, samples, now);
        const Bundle incident_index =
            Incidents::index(image, incidents_in_row(table.read_row(snapshot, Part::incidents)));
        holidays_in_row(table.read_row(snapshot, Part::holidays));
        if (const Vector<std::byte> row = table.read_row(snapshot, Part::calibration); !row.empty())
            static_cast<void>(Calibration(row));
        const Bundle live_index = Live::index(image, feed_in_row(table.read_row(snapshot, Part::live)));
        // Only a hierarchy that is loaded has overlays, and verifying one must not load it.
        if (registry::is_loaded(table.oid(), version)) {
            Incidents incidents(image, bytes_in(incident_index));
            const Live live(bytes_in(live_index));
            verify_overlays(open_hierarchy(fcinfo).router, {&incidents, live.empty() ? nullptr : &live}, now,
                            samples, now);
        }
    } catch (Error& error) {
        table.put_name_in(error.report);
        throw;
    }
    PG_RETURN_BOOL(true);
}

}  // namespace tch::pg
