// A user's query text, read a batch at a time.
#pragma once

#include "pg/input/columns.h"
#include "pg/input/input_queries.h"

namespace tch::pg {

// Open it within InputQueries::read. Call close() after the last row; after an exception the abort cleans up.
class Cursor {
  public:
    explicit Cursor(const InputQuery& query);
    ~Cursor();
    Cursor(const Cursor&) = delete;
    Cursor& operator=(const Cursor&) = delete;

    const Column& required(const char* name, Content content, Arity arity = Arity::one) {
        return columns_.find(name, content, Need::required, arity);
    }
    const Column& optional(const char* name, Content content, Arity arity = Arity::one) {
        return columns_.find(name, content, Need::optional, arity);
    }
    const Column& lenient(const char* name, Content content, Arity arity = Arity::one) {
        return columns_.find(name, content, Need::lenient, arity);
    }
    // For rows that may be large.
    void fetch_few() { batch_size_ = small_batch; }
    // From now on an unusable value in any column is no error, but has no value. first_unusable()
    // then tells of it.
    void pass_over_unusable() { passes_over_ = true; }
    const std::optional<Report>& first_unusable() const { return first_unusable_; }
    Columns& columns() { return columns_; }

    // The first call checks the columns. A file's blank lines are skipped.
    bool next();
    void close();

    // Of the current row. No value for NULL, for a column that is not there, and for what is unusable in a
    // lenient one. Spans and text last until the next row.
    std::optional<int64_t> id(const Column& column);
    std::optional<double> number(const Column& column);  // seconds, for a time or an interval
    std::optional<bool> flag(const Column& column);
    std::optional<uint8_t> weekdays(const Column& column);  // a bit for each, from Sunday
    std::optional<DateADT> date(const Column& column);
    std::optional<std::string_view> name(const Column& column);
    std::optional<std::span<const std::byte>> ewkb(const Column& column);
    std::optional<TimeRange> range(const Column& column);
    std::optional<Vector<TimeRange>> ranges(const Column& column);
    std::optional<TimestampTz> timestamp(const Column& column);  // none for an infinite one

    // Whether the row has several values there.
    bool has_list(const Column& column);
    // Lasts until the next call.
    std::optional<std::span<const std::optional<double>>> numbers(const Column& column);
    // None if the list is NULL or has a NULL.
    Vector<int64_t> ids(const Column& column);
    // Without any NULL.
    Vector<std::string_view> names(const Column& column);

    // For a column that names the row: later messages name it too. NULL is an error.
    int64_t key(const Column& column, const char* noun);
    // "edge 77", or "row 12" before key().
    std::string row_name() const;
    [[noreturn]] void refuse_null(const Column& column, const char* hint) const;
    // Throws or, for a lenient column, warns once.
    void reject(const Column& column, const Unreadable& value);
    // Whether this row had something unusable that was no error.
    bool ignored_any() const { return ignored_any_; }

  private:
    static constexpr long small_batch = 32;

    bool fetch_row();
    bool is_blank();
    template <class Convert>
    auto read(const Column& column, Convert convert) -> std::optional<decltype(convert(Value{}))>;
    std::optional<Value> value(const Column& column) const;
    std::span<const std::optional<Value>> items(const Column& column, const Value& value);
    std::optional<bool> is_readable(const Column& column);
    Report explain(const Column& column, const Unreadable& value);

    const InputQuery& query_;
    Portal portal_;
    Columns columns_;
    MemoryContext row_context_ = nullptr;
    long batch_size_ = 1000;
    SPITupleTable* batch_ = nullptr;
    uint64 next_in_batch_ = 0;
    uint64 row_number_ = 0;
    uint64 blank_rows_ = 0;
    Datum* values_ = nullptr;
    bool* nulls_ = nullptr;
    const char* noun_ = nullptr;
    int64_t key_ = 0;
    bool ignored_any_ = false;
    bool passes_over_ = false;
    std::optional<Report> first_unusable_;
    Vector<std::optional<Value>> items_;
    Vector<std::optional<double>> numbers_;
};

}  // namespace tch::pg
