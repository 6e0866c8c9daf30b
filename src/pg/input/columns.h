// The columns of an input query: found by name, checked by type, and reported on all at once.
#pragma once

#include <deque>
#include <vector>

#include "base/error.h"
#include "pg/input/values.h"

namespace tch::pg {

enum class Need {
    required,
    optional,
    alternative,  // the query has at most one of these
    lenient,      // an earlier release ignored it, so what is unusable in it only draws a warning
};

enum class Arity { one, one_or_list, list };

struct Column {
    const char* name;
    Content content;
    Need need;
    Arity arity;
    int index = -1;         // in the result, if it is there and usable
    std::string sql = {};   // its name there, quoted where SQL needs that
    Oid type = InvalidOid;  // of the value, or of an array's elements, beneath any domain
    bool is_array = false;
    bool is_text = false;
    bool dropped = false;  // it is there, but lenient and unusable
    mutable bool warned = false;

    explicit operator bool() const { return index >= 0; }
};

class Columns {
  public:
    Columns(const char* query, TupleDesc description);

    // The reference lasts as long as this does. Call check() after the last.
    const Column& find(const char* name, Content content, Need need, Arity arity = Arity::one);
    // Adds a fault that check() reports with the others.
    void refuse(Error error) { faults_.push_back(std::move(error)); }
    // Throws for all faults at once. Otherwise tells the user of the columns that were not asked for, once.
    void check();

    // "Its columns are ...", for messages.
    std::string describe() const;
    const std::deque<Column>& all() const { return found_; }
    const char* query() const { return query_; }

  private:
    const char* name_at(int index) const { return NameStr(TupleDescAttr(description_, index)->attname); }
    std::optional<Error> locate(Column& column);
    std::optional<Error> read_type(Column& column) const;
    std::vector<std::string> unused() const;
    void report_unused() const;

    const char* query_;
    TupleDesc description_;
    std::vector<bool> used_;
    std::deque<Column> found_;
    std::vector<const Column*> absent_;
    std::vector<Error> faults_;
    bool checked_ = false;
};

}  // namespace tch::pg
