#include "pg/input/input_queries.h"

#include <utility>

#include "base/checkpoint.h"
#include "pg/input/literals.h"
#include "pg/server/guard.h"

namespace tch::pg {
namespace {

// The flag itself is set, since from PostgreSQL 16 on its setting cannot be saved and restored.
class ReadOnly {
  public:
    ReadOnly() : before_(std::exchange(XactReadOnly, true)) {}
    ~ReadOnly() { XactReadOnly = before_; }
    ReadOnly(const ReadOnly&) = delete;
    ReadOnly& operator=(const ReadOnly&) = delete;

  private:
    bool before_;
};

// Whether another transaction gave the table a new file, or made it, after the snapshot. The snapshot then
// sees none of the rows in it.
bool is_newer_than(Snapshot snapshot, Oid table) {
    HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(table));
    if (!HeapTupleIsValid(row)) return false;
    const FormData_pg_class& form = *reinterpret_cast<Form_pg_class>(GETSTRUCT(row));
    const Oid file = form.relfilenode;
    const TransactionId writer = HeapTupleHeaderGetXmin(row->t_data);
    const bool changed = form.relkind == RELKIND_RELATION && !TransactionIdIsCurrentTransactionId(writer) &&
                         XidInMVCCSnapshot(writer, snapshot);
    ReleaseSysCache(row);
    if (!changed) return false;

    Relation classes = table_open(RelationRelationId, AccessShareLock);
    ScanKeyData key;
    ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(table));
    SysScanDesc scan = systable_beginscan(classes, ClassOidIndexId, true, snapshot, 1, &key);
    HeapTuple seen = systable_getnext(scan);
    const bool newer =
        seen == nullptr || reinterpret_cast<Form_pg_class>(GETSTRUCT(seen))->relfilenode != file;
    systable_endscan(scan);
    table_close(classes, AccessShareLock);
    return newer;
}

// The name of such a table among those that this transaction has read, which are those that it has locked.
const char* table_newer_than(Snapshot snapshot) {
    const LockData* all = GetLockStatusData();
    for (const LockInstanceData& lock : std::span(all->locks, all->nelements)) {
        const LOCKTAG& tag = lock.locktag;
        if (lock.pid == MyProcPid && tag.locktag_type == LOCKTAG_RELATION &&
            (lock.holdMask & LOCKBIT_ON(AccessShareLock)) != 0 && is_newer_than(snapshot, tag.locktag_field2))
            return get_rel_name(tag.locktag_field2);
    }
    return nullptr;
}

// Whether the text is only a name, with or without its schema. No query is one word, except SELECT.
bool is_bare_name(const std::string& sql) {
    const std::string_view text = trimmed(sql);
    bool quoted = false;
    for (const unsigned char c : text) {
        quoted = quoted != (c == '"');
        if (!quoted && c < 0x80 && std::isalnum(c) == 0 &&
            std::string_view("_$.\"").find(static_cast<char>(c)) == text.npos)
            return false;
    }
    return !text.empty() && !quoted && !same_word(text.substr(0, text.find_first_of("\".")), "select") &&
           !same_word(text.substr(0, text.find('"')), "table");
}

}  // namespace

std::string as_query(const std::string& sql) { return is_bare_name(sql) ? "TABLE " + sql : sql; }

void InputQuery::call_in_context(const std::function<void()>& body) const {
    call([&] {
        ErrorContextCallback context{error_context_stack,
                                     [](void* own) { errcontext("%s", static_cast<const char*>(own)); },
                                     const_cast<char*>(name)};
        error_context_stack = &context;
        body();
        error_context_stack = context.previous;
    });
}

InputQueries::InputQueries() { call(SPI_connect); }

InputQuery InputQueries::prepare(const char* name, const std::string& sql) const {
    const ReadOnly read_only;
    InputQuery query{name, nullptr, as_query(sql)};
    query.call_in_context([&] {
        SPIPlanPtr plan = SPI_prepare_cursor(query.text.c_str(), 0, nullptr, CURSOR_OPT_NO_SCROLL);
        if (plan == nullptr || !SPI_is_cursor_plan(plan)) return;
        // Only a saved plan is made again if its tables change before it runs, as by a new partition.
        SPI_keepplan(plan);
        query.plan.reset(plan);
        ReleaseCachedPlan(SPI_plan_get_cached_plan(plan), CurrentResourceOwner);
    });
    if (!query.plan)
        throw Error(Fault::invalid_value, concat(name, " is not a query"), {},
                    "Give one SELECT statement, or a table's name.");
    return query;
}

void InputQueries::read(const std::function<void()>& body) const {
    // Each round keeps its locks, so no table causes a second one.
    for (bool again = true; again; checkpoint()) {
        const uint64 messages_before = SharedInvalidMessageCounter;
        call([] {
            CommandCounterIncrement();
            PushCopiedSnapshot(GetTransactionSnapshot());
            AcceptInvalidationMessages();
        });
        {
            const ReadOnly read_only;
            body();
        }
        // A table's new file is learnt of through a message.
        const bool doubt = IsolationUsesXactSnapshot() || SharedInvalidMessageCounter != messages_before;
        const char* newer = doubt ? call([] { return table_newer_than(GetActiveSnapshot()); }) : nullptr;
        call(PopActiveSnapshot);
        again = newer != nullptr && !IsolationUsesXactSnapshot();
        if (newer != nullptr && !again)
            warn({concat("table \"", newer, "\" was truncated or rewritten after this transaction began"),
                  "At this isolation level it may look empty.", "Run the call again in a new transaction."});
    }
}

void InputQueries::close() const { call(SPI_finish); }

}  // namespace tch::pg
