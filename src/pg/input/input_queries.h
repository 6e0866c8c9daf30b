// The query texts of one call, such as tch_build's four, and the rows that they see.
//
// A statement's own snapshot is older than any lock that the call then waits for. Under it, a table that was
// truncated and refilled meanwhile looks empty, and an update that was waited for is missed. So a call first
// takes every lock, by planning its queries, and then reads them all under one fresh snapshot.
// REPEATABLE READ keeps the transaction's.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "pg/server/postgres_api.h"

namespace tch::pg {

// A bare name means all of that table.
std::string as_query(const std::string& sql);

struct InputQuery {
    struct Free {
        void operator()(SPIPlanPtr saved) const { SPI_freeplan(saved); }
    };

    const char* name;  // of the argument, for messages
    std::unique_ptr<std::remove_pointer_t<SPIPlanPtr>, Free> plan;
    std::string text = {};

    // Runs calls of the server, so that their errors say which argument it was. The rules of call() hold.
    void call_in_context(const std::function<void()>& body) const;
};

// The queries run as the caller, and neither they nor the functions that they call can write. Call close()
// at the end; after an exception the abort cleans up.
class InputQueries {
  public:
    InputQueries();

    // Locks the tables that the query names, and their partitions.
    InputQuery prepare(const char* name, const std::string& sql) const;

    // Calls `body`, which opens the cursors, under the fresh snapshot. A table that only a function reads
    // is locked too late. If such a one was truncated meanwhile, `body` is called again.
    void read(const std::function<void()>& body) const;

    void close() const;
};

}  // namespace tch::pg
