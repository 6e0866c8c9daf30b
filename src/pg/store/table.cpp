#include "pg/store/table.h"

#include <cstring>

#include "base/checkpoint.h"
#include "base/meter.h"
#include "image/side_row.h"
#include "pg/server/guard.h"
#include "pg/store/registry.h"
#include "pg/store/spent_pages.h"

namespace tch::pg {
namespace {

// Row 0 holds the header alone, so that a view can read it cheaply.
constexpr size_t chunk_bytes = size_t{8} << 20U;
constexpr size_t longest_row = size_t{960} << 20U;  // of any other part
constexpr std::array<Oid, 3> column_types{INT2OID, INT4OID, BYTEAOID};

size_t chunk_offset(size_t seq) { return seq == 0 ? 0 : sizeof(Header) + (seq - 1) * chunk_bytes; }

// Read from the TOAST pointer, so no byte of the value is fetched.
size_t raw_size(varlena* data) { return toast_raw_datum_size(PointerGetDatum(data)) - VARHDRSZ; }

// The row must have that many bytes.
void copy_out(varlena* data, size_t offset, std::span<std::byte> to) {
    call([&] {
        varatt_external stored{};
        if (VARATT_IS_EXTERNAL_ONDISK(data)) VARATT_EXTERNAL_GET_POINTER(stored, data);
        const bool plain =
            VARATT_EXTERNAL_GET_EXTSIZE(stored) + VARHDRSZ == static_cast<uint32>(stored.va_rawsize);
        if (VARATT_IS_EXTERNAL_ONDISK(data) && plain && !to.empty()) {
            // The server fills what follows a header, and touches nothing else. That spares a second copy.
            Relation toast = table_open(stored.va_toastrelid, AccessShareLock);
            table_relation_fetch_toast_slice(
                toast, stored.va_valueid, static_cast<int32>(VARATT_EXTERNAL_GET_EXTSIZE(stored)),
                static_cast<int32>(offset), static_cast<int32>(to.size()),
                reinterpret_cast<varlena*>(reinterpret_cast<uintptr_t>(to.data()) - VARHDRSZ));
            return table_close(toast, AccessShareLock);
        }
        // A value that is inline or compressed, as a restore may leave it, takes the server's usual way.
        varlena* slice =
            pg_detoast_datum_slice(data, static_cast<int32>(offset), static_cast<int32>(to.size()));
        std::memcpy(to.data(), VARDATA_ANY(slice), std::min<size_t>(to.size(), VARSIZE_ANY_EXHDR(slice)));
        pfree(slice);
    });
}

}  // namespace

const char* part_name(Part part) {
    static constexpr std::array<const char*, part_count> names{"image", "incidents", "holidays",
                                                               "live speeds", "calibration"};
    return names.at(static_cast<size_t>(part));
}

// In the schema of the function that was called, so neither search_path nor a user's type
// of that name matters.
Oid storage_type(FunctionCallInfo fcinfo) {
    return call([&] {
        return GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("tch_storage"),
                               ObjectIdGetDatum(get_func_namespace(fcinfo->flinfo->fn_oid)));
    });
}

bool may_read(Oid table) {
    // A table that was dropped meanwhile is unreadable, and no error.
    bool missing = false;
    return call(
        [&] { return pg_class_aclcheck_ext(table, GetUserId(), ACL_SELECT, &missing) == ACLCHECK_OK; });
}

void require_writable(const char* function) {
    call([&] {
        PreventCommandIfReadOnly(function);
        PreventCommandIfParallelMode(function);
    });
}

Table::Table(Oid oid, LOCKMODE lock) : relation_(call([&] { return try_relation_open(oid, lock); })) {
    if (relation_ == nullptr)
        throw Error(Fault::not_a_hierarchy, concat("there is no hierarchy with OID ", oid));
}

// Only drops a reference count, which cannot fail.
Table::~Table() { RelationClose(relation_); }

void Table::put_name_in(Report& report) const {
    constexpr std::string_view unnamed = "the hierarchy";
    if (report.message.starts_with(unnamed))
        report.message.replace(0, unnamed.size(), concat("hierarchy \"", name(), "\""));
}

void Table::require_hierarchy(Oid type) const {
    const FormData_pg_class& form = *relation_->rd_rel;
    TupleDesc columns = RelationGetDescr(relation_);
    // scan() takes tuples apart by these types, and asks the heap for their positions. Any other
    // table could crash it.
    bool typed = form.relkind == RELKIND_RELATION && form.reloftype == type && OidIsValid(type) &&
                 form.relam == HEAP_TABLE_AM_OID && columns->natts == std::ssize(column_types);
    for (int i = 0; typed && i < columns->natts; ++i)
        typed = TupleDescAttr(columns, i)->atttypid == column_types.at(i);
    if (!typed)
        throw Error(Fault::not_a_hierarchy, concat("\"", name(), "\" is not a hierarchy"), {},
                    "Hierarchies are made by tch_build and listed in tch_hierarchies.");
    // Its pages lie in one backend's own buffers, where a parallel worker could not read them.
    if (form.relpersistence == RELPERSISTENCE_TEMP)
        throw Error(Fault::unsupported, "a hierarchy cannot be a temporary table");
    if (form.relpersistence == RELPERSISTENCE_UNLOGGED && RecoveryInProgress())
        throw Error(Fault::unsupported,
                    concat("hierarchy \"", name(), "\" is unlogged, so a standby lacks its rows"), {},
                    "Run ALTER TABLE ... SET LOGGED on the primary.");
    // The rows are read without SQL, which would ignore a policy or a child table in silence.
    const bool has_children =
        form.relhassubclass && call([&] { return find_inheritance_children(oid(), NoLock) != NIL; });
    if (form.relrowsecurity || has_children)
        throw Error(Fault::not_a_hierarchy, concat("hierarchy \"", name(), "\" is not a plain table"),
                    has_children ? "It has child tables." : "It has row-level security.",
                    "Remove that, and control access with GRANT SELECT.");
}

void Table::require_readable_hierarchy(Oid type) const {
    require_hierarchy(type);
    require(ACL_SELECT);
}

void Table::require(AclMode mode) const {
    call([&] {
        // All of the rights, where the usual check is content with any one.
        if (pg_class_aclmask(oid(), GetUserId(), mode, ACLMASK_ALL) != mode)
            aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, RelationGetRelationName(relation_));
    });
}

void Table::require_owner() const {
    call([&] {
        if (!owns_table(oid()))
            aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, RelationGetRelationName(relation_));
    });
}

template <class Visit>
void Table::scan(Snapshot snapshot, std::optional<Part> part, Visit visit) const {
    // Not a synchronized scan: the rows must come in the same order every time, or
    // their fingerprint would differ.
    TableScanDesc scan =
        call([&] { return table_beginscan_strat(relation_, snapshot, 0, nullptr, true, false); });
    const auto end_scan = [&] { call([&] { table_endscan(scan); }); };
    try {
        PageRuns pages(scan);
        while (HeapTuple tuple = pages.next_tuple()) {
            checkpoint();
            std::array<Datum, column_types.size()> values{};
            std::array<bool, column_types.size()> nulls{};
            heap_deform_tuple(tuple, RelationGetDescr(relation_), values.data(), nulls.data());
            const auto own = static_cast<Part>(DatumGetInt16(values[0]));
            // The owner may have written anything, so each column is checked for NULL.
            if (nulls[0] || own != part.value_or(own)) continue;
            auto* data = nulls[2] ? nullptr : reinterpret_cast<varlena*>(DatumGetPointer(values[2]));
            visit(Row{tuple, own, nulls[1] ? -1 : DatumGetInt32(values[1]), data});
        }
    } catch (const Error&) {
        // Unlike a server error, this one may be handled without an abort.
        end_scan();
        throw;
    }
    end_scan();
}

Version Table::version(Snapshot snapshot) const {
    // A row's position and writer change with every update, and its TOAST pointer with every new value. So
    // two snapshots get one fingerprint only if they see the same bytes, none of which need be read.
    Version version{registry::secret()};
    scan(snapshot, std::nullopt, [&](const Row& row) {
        HeapTupleHeader header = row.tuple->t_data;
        const std::array<uint32, 4> identity{ItemPointerGetBlockNumber(&row.tuple->t_self),
                                             ItemPointerGetOffsetNumber(&row.tuple->t_self),
                                             HeapTupleHeaderGetRawXmin(header), static_cast<uint32>(row.seq)};
        const auto part = static_cast<size_t>(row.part);
        // A later release may have more parts.
        if (part >= part_count) return;
        Digest& print = part == 0 ? version.fingerprint : version.beside.at(part - 1);
        print = digest(identity, print);
        if (row.data != nullptr)
            print =
                digest_bytes({reinterpret_cast<const std::byte*>(row.data), VARSIZE_ANY(row.data)}, print);
        const TransactionId writer = HeapTupleHeaderGetXmin(header);
        if (row.part != Part::image) {
            version.writers_beside.at(part - 1) = writer;
            version.uncommitted_beside =
                version.uncommitted_beside || TransactionIdIsCurrentTransactionId(writer);
            return;
        }
        if (row.data != nullptr) version.bytes += raw_size(row.data);
        if (TransactionIdFollows(writer, version.writer)) version.writer = writer;
        version.uncommitted = version.uncommitted || TransactionIdIsCurrentTransactionId(writer);
        // Somebody has deleted this row, or is about to: a rebuild has replaced what this snapshot sees.
        version.outdated = version.outdated || (header->t_infomask & HEAP_XMAX_INVALID) == 0;
    });
    return version;
}

Header Table::header(Snapshot snapshot) const {
    std::array<std::byte, sizeof(Header)> bytes{};
    size_t size = 0;
    scan(snapshot, Part::image, [&](const Row& row) {
        if (row.seq != 0 || row.data == nullptr) return;
        // A later format's header may be longer.
        size = std::min(sizeof bytes, raw_size(row.data));
        copy_out(row.data, 0, std::span(bytes).first(size));
    });
    return read_header(std::span(bytes).first(size));
}

void Table::read_image(Snapshot snapshot, size_t offset, std::span<std::byte> out) const {
    size_t filled = 0;
    scan(snapshot, Part::image, [&](const Row& row) {
        if (row.seq < 0 || row.data == nullptr) return;
        const size_t start = chunk_offset(row.seq);
        const size_t from = std::max(start, offset);
        // Clipped to the row, to its share of the image and to `out`, so an edited row
        // cannot write outside it.
        const size_t to =
            std::min({start + raw_size(row.data), chunk_offset(size_t{1} + row.seq), offset + out.size()});
        if (from >= to) return;
        copy_out(row.data, from - start, out.subspan(from - offset, to - from));
        filled += to - from;
        Meter::advance(to - from);
    });
    // Rows that overlap could still add up. The checksum then finds them.
    if (filled != out.size()) throw_corrupt("rows do not add up");
}

Vector<Oid> Table::lock_storage() const {
    // Reading the image would take these locks later, while others wait for the load where the deadlock
    // detector cannot see them.
    const Oid toast = relation_->rd_rel->reltoastrelid;
    if (!OidIsValid(toast)) return {};
    List* indexes = call([&] {
        Relation relation = table_open(toast, AccessShareLock);
        List* list = RelationGetIndexList(relation);
        for (int i = 0; i < list_length(list); ++i)
            index_close(index_open(list_nth_oid(list, i), AccessShareLock), NoLock);
        table_close(relation, NoLock);
        return list;
    });
    Vector<Oid> locked{toast};
    for (int i = 0; i < list_length(indexes); ++i) locked.push_back(list_nth_oid(indexes, i));
    return locked;
}

void Table::unlock(std::span<const Oid> relations) {
    for (const Oid relation : relations) call([&] { UnlockRelationOid(relation, AccessShareLock); });
}

// The catalogs' way to insert runs no trigger or constraint, but keeps only simple indexes.
void Table::require_plain_indexes() const {
    const bool plain = call([&] {
        List* indexes = RelationGetIndexList(relation_);
        for (int i = 0; i < list_length(indexes); ++i) {
            Relation index = index_open(list_nth_oid(indexes, i), AccessShareLock);
            const bool simple = index->rd_index->indimmediate && !index->rd_index->indisexclusion &&
                                heap_attisnull(index->rd_indextuple, Anum_pg_index_indexprs, nullptr) &&
                                heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, nullptr);
            index_close(index, NoLock);
            if (!simple) return false;
        }
        return true;
    });
    if (!plain)
        throw Error(Fault::not_a_hierarchy, concat("hierarchy \"", name(), "\" is not a plain table"),
                    "It has an index with an expression, a condition or a deferred check.",
                    "Drop that index.");
}

void Table::store(Part part, int32 seq, std::span<const std::byte> bytes, ItemPointer old) const {
    // One buffer serves all rows, in words so that the value's header is aligned.
    if (const size_t words = (VARHDRSZ + bytes.size()) / sizeof(uint64) + 1; row_buffer_.size() < words)
        row_buffer_.resize(words);
    const void* data = fill_bytea(row_buffer_.data(), bytes);
    call([&] {
        std::array values{Int16GetDatum(static_cast<int16>(part)), Int32GetDatum(seq), PointerGetDatum(data)};
        std::array<bool, column_types.size()> nulls{};
        HeapTuple tuple = heap_form_tuple(RelationGetDescr(relation_), values.data(), nulls.data());
        old != nullptr ? CatalogTupleUpdate(relation_, old, tuple) : CatalogTupleInsert(relation_, tuple);
        heap_freetuple(tuple);
    });
}

// Returns a registered snapshot of the latest rows.
Snapshot Table::begin_write(Part part) const {
    require_plain_indexes();
    // So that the snapshot sees what this transaction has written so far.
    call(CommandCounterIncrement);
    Snapshot latest = call([] { return RegisterSnapshot(GetLatestSnapshot()); });
    // Rows that this transaction cannot see go would stay beside the new ones in its own view.
    if (IsolationUsesXactSnapshot() &&
        version(call(GetTransactionSnapshot)).of(part) != version(latest).of(part))
        throw Error(Fault::concurrent_change, "could not serialize access due to concurrent update",
                    concat("Hierarchy \"", name(), "\" was changed after this transaction began."),
                    "Retry the transaction.");
    return latest;
}

Vector<std::byte> Table::read_row(Snapshot snapshot, Part part) const {
    Vector<std::byte> bytes;
    scan(snapshot, part, [&](const Row& row) {
        const size_t size = row.data != nullptr ? raw_size(row.data) : 0;
        if (row.seq != 0 || size > longest_row) throw_malformed_row(part_name(part));
        bytes.resize(size);
        if (size > 0) copy_out(row.data, 0, bytes);
    });
    return bytes;
}

void Table::lock(Part part) const {
    // One lock for each part, and none on the table itself. So writers of one part queue, while readers and
    // the other parts' writers go on.
    call([&] { LockDatabaseObject(RelationRelationId, oid(), static_cast<uint16>(part), ExclusiveLock); });
}

void Table::write_row(Part part, std::span<const std::byte> bytes) const {
    Snapshot latest = begin_write(part);
    // An update in place leaves nothing behind that every query would have to scan until a vacuum.
    std::optional<ItemPointerData> old;
    scan(latest, part, [&](const Row& row) {
        if (old) call([&] { simple_heap_delete(relation_, &*old); });
        old = row.tuple->t_self;
    });
    call([&] { UnregisterSnapshot(latest); });
    if (old) make_room(relation_, ItemPointerGetBlockNumber(&*old), bytes.size());
    store(part, 0, bytes, old ? &*old : nullptr);
    call(CommandCounterIncrement);
}

void Table::write_image(std::span<const std::byte> image) const {
    Snapshot latest = begin_write(Part::image);
    scan(latest, Part::image,
         [&](const Row& row) { call([&] { simple_heap_delete(relation_, &row.tuple->t_self); }); });
    call([&] { UnregisterSnapshot(latest); });
    // Other snapshots see the old rows until the commit, and never a mixture.
    for (size_t seq = 0; chunk_offset(seq) < image.size(); ++seq) {
        checkpoint();
        const size_t offset = chunk_offset(seq);
        const size_t size = std::min(chunk_offset(seq + 1), image.size()) - offset;
        store(Part::image, static_cast<int32>(seq), image.subspan(offset, size));
        Meter::advance(size);
    }
    call(CommandCounterIncrement);
}

}  // namespace tch::pg
