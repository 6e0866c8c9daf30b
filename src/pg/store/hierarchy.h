// A backend's view of the hierarchies that it has used, with the memory that its queries reuse.
#pragma once

#include "gps/road_facts.h"
#include "learn/calibration.h"
#include "pg/server/clock.h"
#include "pg/server/settings.h"
#include "pg/store/set_traffic.h"
#include "query/routes/price_metric.h"

namespace tch::pg {

// All that decides which rows a call sees, and whether it may. While none of it changes, the table
// need not be looked at again. A function's fn_extra would not do: in PL/pgSQL it outlives snapshots.
struct Stamp {
    LocalTransactionId transaction = InvalidLocalTransactionId;
    bool has_written = false;
    Oid user = InvalidOid;
    TransactionId xmin = InvalidTransactionId;
    TransactionId xmax = InvalidTransactionId;
    uint64 running = 0;
    int32 running_subtransactions = 0;
    CommandId command = InvalidCommandId;
    uint64 disturbances = 0;  // aborted subtransactions, suppositions and changes to the catalogs

    bool operator==(const Stamp&) const = default;
};

struct Hierarchy {
    Hierarchy(Oid oid, const Version& seen, registry::Attachment held)
        : table(oid),
          version(seen),
          attachment(std::move(held)),
          image(attachment.bytes()),
          clock(image.summary()),
          router(image, clock, query_threads) {}
    Hierarchy(const Hierarchy&) = delete;
    Hierarchy& operator=(const Hierarchy&) = delete;

    // Warns of an unknown id, once in a statement.
    std::optional<Vertex> vertex(int64_t id) const;
    // Null without one. It is read only here, so that routing does not depend on it.
    const Calibration* calibration();

    Oid table;
    Version version;
    registry::Attachment attachment;
    Stamp stamp;
    Image image;
    Clock clock;
    Router router;
    Fallbacks fallbacks{&attachment.road_searches()};
    SetTraffic traffic{table, router, fallbacks};
    TimestampTz next_look = 0;            // for overlays that are missing
    std::optional<Digest> holidays_read;  // the fingerprint of their row
    RoadFacts road_facts{image};
    PriceMetrics price_metrics{image};
    Digest calibration_read;
    std::optional<Calibration> last_calibration;
};

// The hierarchy in a function's first argument, as the active snapshot sees it, after checking SELECT.
// The reference lasts until the function returns: no pointer into it may be kept across calls.
Hierarchy& open_hierarchy(FunctionCallInfo fcinfo);

// The same as a fresh snapshot sees it, for volatile functions: they see what their own statement has built.
Hierarchy& open_latest_hierarchy(FunctionCallInfo fcinfo);

// The same for several at once, each of which is named once.
Vector<Hierarchy*> open_latest_hierarchies(FunctionCallInfo fcinfo, std::span<const Oid> tables);

// Loads that, and builds the overlays for its live speeds and incidents. Returns the image's bytes.
size_t load_latest_hierarchy(FunctionCallInfo fcinfo);

// The same as open_hierarchy, but it asks for no worker, for that itself and for views.
Hierarchy& inspect_hierarchy(Oid table, Oid type);
// Commits the transaction, with its snapshot and locks, and starts another in which its hierarchies are still
// in use.
void go_on_without_locks();

// Its image alone, which opens even if the rows beside it are damaged, so that they can be set again.
const Image& open_latest_image(FunctionCallInfo fcinfo);

// Evicts what has been dropped, and lets go of what has been evicted.
void tidy_shared_memory();

}  // namespace tch::pg
