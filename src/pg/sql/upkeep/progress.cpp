// The rows of tch_progress.
#include "pg/server/rows.h"
#include "pg/store/shared_state.h"
#include "pg/store/table.h"

namespace tch::pg {
namespace {

bool may_watch(const ProgressEntry::Subject& subject) {
    return may_read(subject.table) || call([&] {
               return has_privs_of_role(GetUserId(), subject.role) ||
                      has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS);
           });
}

// As regclass would show it, if it could see the table.
std::string shown_name(const ProgressEntry::Subject& subject) {
    return call([&] {
        const char* name = NameStr(subject.name);
        const Oid found = RelnameGetRelid(name);
        const bool visible = OidIsValid(found) ? found == subject.table
                                               : list_member_oid(fetch_search_path(true), subject.schema);
        return quote_qualified_identifier(visible ? nullptr : get_namespace_name(subject.schema), name);
    });
}

}  // namespace

TCH_FUNCTION(tch_activities) {
    Rows rows(fcinfo);
    Vector<std::pair<ProgressEntry::Subject, ProgressEntry::Figures::Values>> running;
    {
        const SharedLock lock(LW_SHARED);
        for (const ProgressEntry& entry : shared_state().board)
            if (entry.subject.pid != 0 && entry.subject.database == MyDatabaseId)
                running.emplace_back(entry.subject, entry.figures.read());
    }
    for (const auto& [subject, figures] : running) {
        if (!may_watch(subject)) continue;
        const uint64 done = figures.total == 0 ? figures.done : std::min(figures.done, figures.total);
        rows.add(int32{subject.pid}, text_cell(shown_name(subject)), text_cell(Meter::name_of(figures.phase)),
                 static_cast<int64>(done),
                 figures.total == 0 ? Cell() : Cell(static_cast<int64>(figures.total)),
                 static_cast<int64>(figures.bytes));
    }
    return 0;
}

}  // namespace tch::pg
