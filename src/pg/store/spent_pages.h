// The dead rows of a hierarchy's table: scanning without them, and using their room again.
//
// A feed leaves one dead row for each update, which an old snapshot keeps from being vacuumed. A page is
// spent once all its rows are dead to some snapshot: they then are to every later one, until the page
// changes. So a backend remembers such pages with their place in the log, and reads only that again.
#pragma once

#include "base/memory.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

// The rows of a heap scan that has not begun, from the runs of pages that are not spent.
class PageRuns {
  public:
    explicit PageRuns(TableScanDesc scan);

    // Null after the last.
    HeapTuple next_tuple();

  private:
    struct Run {
        BlockNumber first;
        BlockNumber count;
    };

    TableScanDesc scan_;
    Vector<Run> runs_;  // still to come, the next last
    bool in_run_ = true;
};

// Before a row on page `home` is updated with a value of that many bytes. If it may not fit there, this
// removes rows that no snapshot can see, and has it go to the page with most room. The server offers such
// room to other pages' rows only after a vacuum. Until then, each brief snapshot beside a feed would add
// pages, whose heads every query reads.
void make_room(Relation table, BlockNumber home, size_t bytes);

}  // namespace tch::pg
