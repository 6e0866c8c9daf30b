// A hierarchy's table: typed as tch_storage, with the image in rows of a few megabytes, and one row of
// incidents.
//
// Its owner can attach triggers, policies and children, whose code SQL would run as the caller.
// So the rows are read and written directly, after checking the privilege.
#pragma once

#include <optional>
#include <span>

#include "base/error.h"
#include "image/layout.h"
#include "pg/server/postgres_api.h"
#include "traffic/incidents.h"

namespace tch::pg {

// Which rows a snapshot sees.
struct Version {
    // Of the rows' places, writers and stored bytes. Any edit gives another, so bytes that are rolled
    // back are never cached under a name that other snapshots use.
    Digest fingerprint;
    Digest incidents;  // likewise, of their row; zero without one
    size_t bytes = 0;
    TransactionId writer = InvalidTransactionId;  // the latest
    bool uncommitted = false;                     // this transaction wrote some of it
    bool outdated = false;                        // someone has deleted or locked some of it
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
    Oid schema() const { return RelationGetNamespace(relation_); }
    std::string name() const { return RelationGetRelationName(relation_); }
    // The core knows it only as "the hierarchy".
    void put_name_in(Report& report) const;

    void require_hierarchy(Oid type) const;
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

    static constexpr size_t most_incidents = 1'000'000;
    Vector<Incident> read_incidents(Snapshot snapshot) const;
    // Waits for any other transaction that has set them. Neither readers nor a rebuild are in the way.
    void lock_incidents() const;
    // The caller holds that lock.
    void write_incidents(std::span<const Incident> incidents) const;

  private:
    enum class Part : int16 { image = 0, incidents = 1 };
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
    Snapshot begin_write(Digest Version::*part) const;
    void require_plain_indexes() const;

    Relation relation_;
    mutable Vector<uint64> row_buffer_;  // reused, since fresh pages for each row cost more than the copy
};

}  // namespace tch::pg
