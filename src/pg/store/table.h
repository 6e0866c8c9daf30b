// A hierarchy's table: typed as tch_storage, with the image in rows of a few megabytes, and one row
// for each other part.
//
// Its owner can attach triggers, policies and children, whose code SQL would run as the caller.
// So the rows are read and written directly, after checking the privilege.
#pragma once

#include <optional>
#include <span>

#include "base/error.h"
#include "image/layout.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

enum class Part : int16 { image = 0, incidents = 1, holidays = 2, live = 3, calibration = 4 };
constexpr size_t part_count = 5;
const char* part_name(Part part);

// What can still be said of a table once its lock is gone.
struct TableLabel {
    Oid oid;
    Oid schema;
    std::string name;
};

// Which rows a snapshot sees.
struct Version {
    // Of the rows' places, writers and stored bytes. Any edit gives another, so bytes that are rolled
    // back are never cached under a name that other snapshots use.
    Digest fingerprint;
    size_t bytes = 0;
    TransactionId writer = InvalidTransactionId;  // the latest
    bool uncommitted = false;                     // this transaction wrote some of it
    bool outdated = false;                        // someone has deleted or locked some of it
    // Likewise, of each other part's row. They are zero without one.
    std::array<Digest, part_count - 1> beside{};
    std::array<TransactionId, part_count - 1> writers_beside{};
    bool uncommitted_beside = false;

    Digest of(Part part) const {
        return part == Part::image ? fingerprint : beside.at(static_cast<size_t>(part) - 1);
    }
};

// The type tch_storage of the extension that a function belongs to.
Oid storage_type(FunctionCallInfo fcinfo);

// Whether the table exists and the caller has SELECT on it. Takes no lock.
bool may_read(Oid table);

// Throws on a standby, in a read-only transaction, and in a parallel query.
void require_writable(const char* function);

class Table {
  public:
    // The lock is kept until the transaction ends. Throws if there is no such relation.
    Table(Oid oid, LOCKMODE lock);
    ~Table();
    Table(const Table&) = delete;
    Table& operator=(const Table&) = delete;

    Oid oid() const { return RelationGetRelid(relation_); }
    Oid owner() const { return relation_->rd_rel->relowner; }
    TableLabel label() const { return {oid(), RelationGetNamespace(relation_), name()}; }
    std::string name() const { return RelationGetRelationName(relation_); }
    // The core knows it only as "the hierarchy".
    void put_name_in(Report& report) const;

    void require_hierarchy(Oid type) const;
    void require_readable_hierarchy(Oid type) const;
    void require(AclMode mode) const;
    void require_owner() const;

    Version version(Snapshot snapshot) const;
    Header header(Snapshot snapshot) const;
    // Fills `out` with the image's bytes from `offset` on.
    void read_image(Snapshot snapshot, size_t offset, std::span<std::byte> out) const;
    // Takes the locks that reading it needs, and returns those for unlock(). They are the TOAST table's.
    Vector<Oid> lock_storage() const;
    static void unlock(std::span<const Oid> relations);
    // Replaces the image. The caller holds a lock that keeps other builds out.
    void write_image(std::span<const std::byte> image) const;

    // For the parts beside the image. A row that is not there is empty.
    Vector<std::byte> read_row(Snapshot snapshot, Part part) const;
    // Waits for any other transaction that has set that part. Neither readers nor a rebuild are in the way.
    void lock(Part part) const;
    // The caller holds that lock.
    void write_row(Part part, std::span<const std::byte> bytes) const;

  private:
    struct Row {
        HeapTuple tuple;
        Part part;
        int32 seq;
        varlena* data;  // may be stored out of line
    };

    template <class Visit>
    void scan(Snapshot snapshot, std::optional<Part> part, Visit visit) const;
    // Inserts a row, or updates the one at `old`.
    void store(Part part, int32 seq, std::span<const std::byte> bytes, ItemPointer old = nullptr) const;
    Snapshot begin_write(Part part) const;
    void require_plain_indexes() const;

    Relation relation_;
    mutable Vector<uint64> row_buffer_;  // reused, since fresh pages for each row cost more than the copy
};

}  // namespace tch::pg
