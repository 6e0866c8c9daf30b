#include "pg/store/spent_pages.h"

#include "base/checkpoint.h"
#include "pg/server/guard.h"

namespace tch::pg {
namespace {

// Up to this many pages, a plain scan is quicker.
constexpr BlockNumber few_pages = 3;
constexpr size_t most_tables = 64;
constexpr size_t row_overhead = 48;  // at most: its header, its other columns and padding

struct Spent {
    XLogRecPtr changed = InvalidXLogRecPtr;
    TransactionId seen_by = InvalidTransactionId;  // the xmax of that snapshot; one with a greater is later
};

// Never destroyed, like all that a backend keeps.
HashMap<Oid, Vector<Spent>>& spent_by_table = *new HashMap<Oid, Vector<Spent>>;

// By the hints alone, which the scans before have left.
bool is_dead_from_now_on(HeapTupleHeader row, Snapshot snapshot) {
    if (HeapTupleHeaderXminInvalid(row)) return true;
    return (row->t_infomask & (HEAP_XMAX_COMMITTED | HEAP_XMAX_IS_MULTI)) == HEAP_XMAX_COMMITTED &&
           !HEAP_XMAX_IS_LOCKED_ONLY(row->t_infomask) &&
           !XidInMVCCSnapshot(HeapTupleHeaderGetRawXmax(row), snapshot);
}

bool has_only_dead_rows(Page page, Snapshot snapshot) {
    for (OffsetNumber at = PageGetMaxOffsetNumber(page); at >= FirstOffsetNumber; --at) {
        ItemId item = PageGetItemId(page, at);
        if (ItemIdIsNormal(item) &&
            !is_dead_from_now_on(reinterpret_cast<HeapTupleHeader>(PageGetItem(page, item)), snapshot))
            return false;
    }
    return true;
}

bool is_spent(Relation table, BlockNumber block, Snapshot snapshot, Spent& known) {
    const Buffer buffer = ReadBuffer(table, block);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    const XLogRecPtr changed = BufferGetLSNAtomic(buffer);
    bool spent = changed != InvalidXLogRecPtr && changed == known.changed &&
                 TransactionIdFollows(snapshot->xmax, known.seen_by);
    if (!spent) {
        spent = has_only_dead_rows(BufferGetPage(buffer), snapshot);
        if (spent) known = {changed, snapshot->xmax};
    }
    UnlockReleaseBuffer(buffer);
    return spent;
}

size_t room_after_pruning(Relation table, BlockNumber block) {
    const Buffer buffer = ReadBuffer(table, block);
    // What any scan does, though not to the pages that it passes over. It wants a pin and no lock, never
    // waits, and keeps what any snapshot may see.
    heap_page_prune_opt(table, buffer);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    const size_t room = PageGetHeapFreeSpace(BufferGetPage(buffer));
    UnlockReleaseBuffer(buffer);
    return room;
}

}  // namespace

PageRuns::PageRuns(TableScanDesc scan) : scan_(scan) {
    Relation table = scan->rs_rd;
    const BlockNumber count = reinterpret_cast<HeapScanDesc>(scan)->rs_nblocks;
    // A serializable transaction must meet every row, to find its conflicts.
    if (count <= few_pages || !RelationNeedsWAL(table) || IsolationIsSerializable() ||
        scan->rs_snapshot->snapshot_type != SNAPSHOT_MVCC)
        return;
    if (spent_by_table.size() > most_tables) spent_by_table.clear();
    Vector<Spent>& known = spent_by_table[RelationGetRelid(table)];
    known.resize(count);
    in_run_ = false;
    for (BlockNumber block = count; block-- > 0;) {
        checkpoint(block);
        if (call([&] { return is_spent(table, block, scan->rs_snapshot, known[block]); })) continue;
        if (!runs_.empty() && runs_.back().first == block + 1)
            runs_.back() = {block, runs_.back().count + 1};
        else
            runs_.push_back({block, 1});
    }
}

HeapTuple PageRuns::next_tuple() {
    while (true) {
        if (in_run_)
            if (HeapTuple tuple = call([&] { return heap_getnext(scan_, ForwardScanDirection); }))
                return tuple;
        if (runs_.empty()) return nullptr;
        call([&] {
            table_rescan(scan_, nullptr);
            heap_setscanlimits(scan_, runs_.back().first, runs_.back().count);
        });
        runs_.pop_back();
        in_run_ = true;
    }
}

void make_room(Relation table, BlockNumber home, size_t bytes) {
    // A row that would take over a quarter of a page has its value in the TOAST table.
    const size_t longest = std::min<size_t>(bytes + row_overhead, BLCKSZ / 4);
    if (call([&] { return room_after_pruning(table, home); }) >= longest) return;
    const BlockNumber count = call([&] { return RelationGetNumberOfBlocks(table); });
    size_t most = 0;
    for (BlockNumber block = 0; block < count; ++block) {
        checkpoint(block);
        const size_t room = call([&] { return room_after_pruning(table, block); });
        // Only a hint: the server checks the room again under its lock, and else looks further.
        if (room > most) call([&] { RelationSetTargetBlock(table, block); });
        most = std::max(most, room);
    }
}

}  // namespace tch::pg
