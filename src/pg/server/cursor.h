// A user's query text, read a batch at a time, with its columns found by name and converted by type.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/memory.h"
#include "pg/server/input_queries.h"

namespace tch::pg {

// What a column may hold.
enum class Content {
    id,           // a whole number
    number,       // of any numeric type
    seconds,      // a number or an interval
    time_of_day,  // a time or an interval
    flag,
    geometry,  // or geography
    time_range,
};

struct Column {
    const char* name;
    Content content;
    int index = -1;         // in the result, if it is there
    Oid type = InvalidOid;  // of the value, or of an array's elements, beneath any domain
    bool is_array = false;

    explicit operator bool() const { return index >= 0; }
};

// Open it within InputQueries::read. Call close() after the last row; after an exception the abort cleans up.
class Cursor {
  public:
    explicit Cursor(const InputQuery& query);
    ~Cursor();
    Cursor(const Cursor&) = delete;
    Cursor& operator=(const Cursor&) = delete;

    // Throw if the type does not suit. With `arrays`, an array of the content will do too.
    Column optional(const char* name, Content content, bool arrays = false);
    Column required(const char* name, Content content, bool array = false);
    // Tells the user which columns were not asked for.
    void report_unused() const;
    // "Its columns are ...", for messages.
    std::string describe_columns() const;

    bool next();
    void close();

    // Of the current row. No value for NULL, or for a column that is not there.
    std::optional<int64_t> id(const Column& column) const;
    std::optional<double> number(const Column& column) const;  // seconds, for a time or an interval
    std::optional<bool> flag(const Column& column) const;
    // Lasts until the next call.
    std::optional<std::span<const std::optional<double>>> array(const Column& column);

    struct Range {
        RangeBound from;
        RangeBound to;
        bool empty;
    };
    std::optional<Range> range(const Column& column) const;
    // None if the array is NULL or has a NULL.
    Vector<int64_t> ids(const Column& column);
    // As the type sends it to clients. Lasts until the next row.
    std::optional<std::span<const std::byte>> binary(const Column& column) const;

    // For a column that names the row: later messages name it too. NULL is an error.
    int64_t key(const Column& column, const char* noun);
    // "edge 77", or "row 12" before key().
    std::string row_name() const;
    [[noreturn]] void refuse_null(const Column& column, const char* hint) const;

  private:
    // Runs a server call whose allocations end with the row.
    template <class Body>
    auto in_row(Body body) const;
    std::string list_columns(bool with_used) const;
    std::optional<Datum> datum(const Column& column) const;
    Elements elements(const Column& column, Datum value) const;
    int64_t convert_id(const Column& column, Datum value) const;
    double convert(const Column& column, Datum value) const;
    std::string column_text(const Column& column) const;
    [[noreturn]] void refuse_type(const Column& column) const;

    const InputQuery& query_;
    const char* name_;
    Portal portal_ = nullptr;
    TupleDesc columns_ = nullptr;
    MemoryContext row_context_ = nullptr;
    long batch_size_ = 1000;
    std::vector<bool> used_;
    SPITupleTable* batch_ = nullptr;
    uint64 next_in_batch_ = 0;
    uint64 row_number_ = 0;
    Datum* values_ = nullptr;
    bool* nulls_ = nullptr;
    const char* noun_ = nullptr;
    int64_t key_ = 0;
    Vector<std::optional<double>> elements_;
};

}  // namespace tch::pg
