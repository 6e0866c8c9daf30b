#include "pg/store/hierarchy.h"

#include <list>

#include "base/tasks.h"
#include "pg/server/guard.h"
#include "pg/server/suppositions.h"
#include "pg/store/errands.h"

namespace tch::pg {
namespace {

// Never destroyed: by then the server has unmapped all segments.
std::list<Hierarchy>& hierarchies = *new std::list<Hierarchy>;
// Counts what may change rights or rows without changing a snapshot.
uint64 disturbances = 0;
// The two counts when this backend last tidied up.
std::pair<uint64, uint64> tidied_at;
bool keeping_in_use = false;  // across one commit

// A snapshot sees the transactions below its xmax that are not listed as running. Among snapshots with one
// xmax, that list can only shrink, so its length would tell them apart. But a transaction that is being
// prepared is listed twice, so the list is hashed instead, in a way that ignores its order.
uint64 sum_of_running(Snapshot snapshot) {
    uint64 sum = 0;
    for (const TransactionId xid : std::span(snapshot->xip, snapshot->xcnt)) {
        const uint64 mixed = xid * uint64{0x9E3779B97F4A7C15};
        sum += (mixed ^ mixed >> 32U) * 0xD6E8FEB86659FD93;
    }
    return sum;
}

Stamp stamp_of(Snapshot snapshot) {
    return {local_transaction(),
            TransactionIdIsValid(GetTopTransactionIdIfAny()),
            GetUserId(),
            snapshot->xmin,
            snapshot->xmax,
            sum_of_running(snapshot),
            snapshot->subxcnt,
            snapshot->curcid,
            disturbances + supposition_count};
}

// Whether a new transaction sees the rows and rights that an earlier one did, which spares most short
// statements a scan. A serializable one needs the scan for its predicate lock.
bool sees_the_same(const Hierarchy& hierarchy, Snapshot snapshot) {
    const auto unchanged = [&] {
        Stamp now = stamp_of(snapshot);
        now.transaction = hierarchy.stamp.transaction;
        return now == hierarchy.stamp && !now.has_written &&
               tidied_at == std::pair(registry::change_count(), disturbances);
    };
    if (IsolationIsSerializable() || !unchanged()) return false;
    // Taking the lock also brings any news of the catalogs.
    call([&] { LockRelationOid(hierarchy.table, AccessShareLock); });
    return unchanged();
}

template <class Keep>
void let_go_of_evicted(Keep keep) {
    hierarchies.remove_if([&](const Hierarchy& h) { return !keep(h) && h.attachment.is_evicted(); });
}

// A transaction uses a segment from its first query until it ends.
void on_transaction_event(XactEvent event, void* /*argument*/) {
    static uint64 changes_seen = 0;
    const bool ended = event == XACT_EVENT_COMMIT || event == XACT_EVENT_ABORT ||
                       event == XACT_EVENT_PREPARE || event == XACT_EVENT_PARALLEL_COMMIT ||
                       event == XACT_EVENT_PARALLEL_ABORT;
    if (!ended || hierarchies.empty() || (event == XACT_EVENT_COMMIT && std::exchange(keeping_in_use, false)))
        return;
    // A backend that is told to exit does so from within a checkpoint, while its threads still read the
    // segments. It aborts its transaction before it unmaps anything, so this is the last safe moment.
    Tasks::abandon();
    for (Hierarchy& hierarchy : hierarchies) {
        // This runs after the commit, when an error would be a PANIC. Releasing and unmapping raise none.
        hierarchy.attachment.release();
        hierarchy.traffic.release();
    }
    const uint64 changes = registry::change_count();
    // A connection that then sits idle keeps no mapping of what has gone.
    if (std::exchange(changes_seen, changes) != changes)
        let_go_of_evicted([](const Hierarchy&) { return false; });
}

void watch_the_server() {
    static bool watching = false;
    if (std::exchange(watching, true)) return;
    call([] {
        // A change of roles or of a table's grants must bring a new check of rights.
        const auto on_catalog = [](Datum, int, uint32) { ++disturbances; };
        CacheRegisterRelcacheCallback([](Datum, Oid) { ++disturbances; }, 0);
        for (const int cache : {AUTHOID, AUTHMEMROLEMEM, DATABASEOID})
            CacheRegisterSyscacheCallback(cache, on_catalog, 0);
        RegisterSubXactCallback(
            [](SubXactEvent event, SubTransactionId, SubTransactionId, void*) {
                // That hides rows without moving the snapshot or the command id.
                if (event == SUBXACT_EVENT_ABORT_SUB) ++disturbances;
            },
            nullptr);
        RegisterXactCallback(on_transaction_event, nullptr);
    });
}

template <class Keep>
void tidy(Keep keep) {
    tidied_at = {registry::change_count(), disturbances};
    registry::evict_dropped();
    let_go_of_evicted(keep);
}

Hierarchy& attach(const Table& table, Snapshot snapshot, const Version& version) try {
    const auto let_go = [] { let_go_of_evicted([](const Hierarchy&) { return false; }); };
    return hierarchies.emplace_front(table.oid(), version,
                                     registry::attach(table, snapshot, version, let_go));
} catch (Error& error) {
    table.put_name_in(error.report);
    throw;
}

Hierarchy& look_up(Oid oid, Oid type, Snapshot snapshot) {
    watch_the_server();
    // The lock lasts until the transaction ends, so the table cannot be dropped under a query.
    const Table table(oid, AccessShareLock);
    table.require_readable_hierarchy(type);
    const Version version = table.version(snapshot);
    if (version.bytes == 0)
        throw Error(Fault::not_visible, concat("hierarchy \"", table.name(), "\" is empty"),
                    "Its rows were deleted, or it was built after this statement or transaction began.",
                    "Query it in a later statement or transaction than the one that builds it.");

    const auto matches = [&](const Hierarchy& h) {
        return h.table == oid && h.version.fingerprint == version.fingerprint;
    };
    const auto find = [&] { return std::find_if(hierarchies.begin(), hierarchies.end(), matches); };
    // Looking through the slots costs a lock, so it is done only when something may have changed.
    const bool just_committed =
        find() != hierarchies.end() && find()->version.uncommitted != version.uncommitted;
    if (just_committed || find() == hierarchies.end() ||
        tidied_at != std::pair(registry::change_count(), disturbances)) {
        registry::evict_superseded(oid, snapshot, version);
        // An old snapshot keeps its version to itself, or it would load it again for every statement.
        tidy([&](const Hierarchy& h) { return version.outdated && matches(h); });
    }
    // Its pages may have gone while this backend was not using it.
    if (find() != hierarchies.end() && !find()->attachment.use()) hierarchies.erase(find());
    Hierarchy& hierarchy = find() != hierarchies.end() ? *find() : attach(table, snapshot, version);
    hierarchy.version = version;
    hierarchy.stamp = {};
    return hierarchy;
}

void read_side_rows(Hierarchy& hierarchy, Snapshot snapshot) try {
    if (const Digest holidays = hierarchy.version.of(Part::holidays); hierarchy.holidays_read != holidays) {
        hierarchy.clock.set_holidays(holidays_in_row(
            holidays == Digest{} ? Vector<std::byte>()
                                 : Table(hierarchy.table, NoLock).read_row(snapshot, Part::holidays)));
        hierarchy.holidays_read = holidays;
    }
    // After the holidays, since the clock decides which overlay applies.
    if (hierarchy.traffic.refresh(snapshot, hierarchy.version)) hierarchy.next_look = 0;
} catch (Error& error) {
    Table(hierarchy.table, NoLock).put_name_in(error.report);
    throw;
}

Snapshot active_snapshot() {
    if (!ActiveSnapshotSet())
        throw Error(Fault::not_visible, "a hierarchy cannot be read without a snapshot");
    return GetActiveSnapshot();
}

// For a new transaction, or new rows. Rights are checked again in either case, unless nothing at all has
// changed.
template <class StorageType>
Hierarchy& open_anew(Oid oid, StorageType type, Snapshot snapshot) {
    const Stamp stamp = stamp_of(snapshot);
    const auto same = std::find_if(hierarchies.begin(), hierarchies.end(), [&](Hierarchy& h) {
        return h.table == oid && sees_the_same(h, snapshot) && h.attachment.use();
    });
    Hierarchy& hierarchy = same != hierarchies.end() ? *same : look_up(oid, type(), snapshot);
    // If reading the rows beside the image fails, the next call must not take the quick way.
    hierarchy.stamp.transaction = InvalidLocalTransactionId;
    read_side_rows(hierarchy, snapshot);
    hierarchy.stamp = stamp;
    return hierarchy;
}

// What is needed changes with the time too, so it is looked at again every so often.
void ask_for_overlays(Hierarchy& hierarchy, FunctionCallInfo fcinfo, bool fell_back) {
    constexpr int64 between_looks = USECS_PER_SEC / 10;
    const Version& version = hierarchy.version;
    // A worker could not see rows that are not committed.
    if (!hierarchy.router.conditions().any() || !auto_load() || version.uncommitted ||
        version.uncommitted_beside)
        return;
    const TimestampTz now = fell_back ? GetCurrentTimestamp() : GetCurrentStatementStartTimestamp();
    if (now < hierarchy.next_look) return;
    hierarchy.next_look = now + between_looks;
    std::optional<Digest> work;
    for (const auto& [name, met, past] : hierarchy.traffic.needs(version, now))
        if (!met && (!past || fell_back))
            work = digest(
                std::array{name.source, static_cast<uint64>(name.focus), hierarchy.attachment.serial()},
                work.value_or(Digest{}));
    if (work)
        ask_for_worker({MyDatabaseId, hierarchy.table, storage_type(fcinfo), fell_back, build_settings()},
                       work->low);
}

Hierarchy& open_table(FunctionCallInfo fcinfo, Oid oid) {
    checkpoint();
    Snapshot snapshot = active_snapshot();
    const Stamp stamp = stamp_of(snapshot);
    const auto known = std::find_if(hierarchies.begin(), hierarchies.end(),
                                    [&](const Hierarchy& h) { return h.table == oid && h.stamp == stamp; });
    const bool is_known = known != hierarchies.end();
    if (is_known && !known->fallbacks.in_this_query.load(std::memory_order_relaxed)) return *known;
    Hierarchy& hierarchy = is_known ? *known
                                    : open_anew(
                                          oid, [&] { return storage_type(fcinfo); }, snapshot);
    const bool fell_back = hierarchy.fallbacks.in_this_query.exchange(false, std::memory_order_relaxed);
    // A long statement takes up an overlay as soon as there is one.
    if (is_known) {
        hierarchy.stamp.transaction = InvalidLocalTransactionId;
        read_side_rows(hierarchy, snapshot);
        hierarchy.stamp = stamp;
    }
    ask_for_overlays(hierarchy, fcinfo, fell_back);
    return hierarchy;
}

}  // namespace

std::optional<Vertex> Hierarchy::vertex(int64_t id) const {
    const std::optional<Vertex> found = image.find_vertex(id);
    if (!found && first_warning_of_statement(Warning::unknown_vertex))
        warn({concat("vertex ", id, " is not in hierarchy \"", Table(table, NoLock).name(), "\""),
              "Trips with an unknown vertex have no result. Only the first in a statement is reported."});
    return found;
}

const Calibration* Hierarchy::calibration() try {
    if (const Digest now = version.of(Part::calibration); calibration_read != now) {
        const Vector<std::byte> row = Table(table, NoLock).read_row(GetActiveSnapshot(), Part::calibration);
        last_calibration = row.empty() ? std::nullopt : std::optional(Calibration(row));
        calibration_read = now;
    }
    return last_calibration ? &*last_calibration : nullptr;
} catch (Error& error) {
    Table(table, NoLock).put_name_in(error.report);
    throw;
}

Hierarchy& open_hierarchy(FunctionCallInfo fcinfo) { return open_table(fcinfo, PG_GETARG_OID(0)); }

Hierarchy& inspect_hierarchy(Oid table, Oid type) {
    return open_anew(
        table, [&] { return type; }, active_snapshot());
}

void go_on_without_locks() {
    keeping_in_use = true;
    call([] {
        PopActiveSnapshot();
        CommitTransactionCommand();
        StartTransactionCommand();
    });
}

Hierarchy& open_latest_hierarchy(FunctionCallInfo fcinfo) {
    // After an error, the abort pops it.
    call([] { PushActiveSnapshot(GetTransactionSnapshot()); });
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    call(PopActiveSnapshot);
    return hierarchy;
}

// Opening one lets go of those that another session has just unloaded or replaced, so then it starts again.
Vector<Hierarchy*> open_latest_hierarchies(FunctionCallInfo fcinfo, std::span<const Oid> tables) {
    constexpr int most_attempts = 5;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        call([] { PushActiveSnapshot(GetTransactionSnapshot()); });
        Vector<uint64> serials;
        for (const Oid table : tables) serials.push_back(open_table(fcinfo, table).attachment.serial());
        call(PopActiveSnapshot);
        Vector<Hierarchy*> opened;
        for (size_t i = 0; i < tables.size(); ++i)
            if (const auto found = std::ranges::find_if(hierarchies,
                                                        [&](const Hierarchy& h) {
                                                            return h.table == tables[i] &&
                                                                   h.attachment.serial() == serials[i];
                                                        });
                found != hierarchies.end())
                opened.push_back(&*found);
        if (opened.size() == tables.size()) return opened;
    }
    throw Error(Fault::concurrent_change, "the vehicles' hierarchies could not be kept loaded together", {},
                "Try again. If they do not fit side by side, raise tch.max_shared_memory.");
}

size_t load_latest_hierarchy(FunctionCallInfo fcinfo) {
    call([] { PushActiveSnapshot(GetTransactionSnapshot()); });
    Hierarchy& hierarchy = inspect_hierarchy(PG_GETARG_OID(0), storage_type(fcinfo));
    // After an error, the next query must look at the traffic again.
    const Stamp stamp = std::exchange(hierarchy.stamp, {});
    for (const Report& failure :
         hierarchy.traffic.build_overlays(Table(hierarchy.table, NoLock).label(), hierarchy.version,
                                          GetCurrentStatementStartTimestamp(), true))
        warn(failure);
    hierarchy.traffic.refresh(GetActiveSnapshot(), hierarchy.version);
    hierarchy.stamp = stamp;
    call(PopActiveSnapshot);
    return hierarchy.image.bytes().size();
}

const Image& open_latest_image(FunctionCallInfo fcinfo) {
    call([] { PushActiveSnapshot(GetTransactionSnapshot()); });
    const Hierarchy& hierarchy = look_up(PG_GETARG_OID(0), storage_type(fcinfo), GetActiveSnapshot());
    call(PopActiveSnapshot);
    return hierarchy.image;
}

void tidy_shared_memory() {
    tidy([](const Hierarchy&) { return false; });
}

}  // namespace tch::pg
