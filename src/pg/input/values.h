// One value of an input query, of whichever type, as what its column is meant to hold.
#pragma once

#include <optional>
#include <string_view>

#include "base/memory.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

// What a column may hold. Text will do for each.
enum class Content {
    id,           // a whole number
    number,       // of any numeric type
    seconds,      // a number or an interval
    time_of_day,  // a time or an interval
    flag,         // or 0 and 1
    weekday,      // a number or an English name
    date,
    name,
    label,      // of any type, as its text
    timestamp,  // or epoch seconds
    geometry,   // or geography
    time_range,
    time_ranges,  // a multirange, or one range
};

// Never NULL. One of a type that is read as text has the type TEXTOID, and its trimmed text.
struct Value {
    Oid type;
    Datum datum = 0;
    std::string_view text = {};
};

// Thrown by all below. The cursor adds which row and column it was.
struct Unreadable : std::exception {
    Unreadable(std::string what, std::string value, std::string remedy = {})
        : problem(std::move(what)), given(std::move(value)), hint(std::move(remedy)) {}

    std::string problem;  // as in "edge 7 has ...". Empty: text that does not spell the content.
    std::string given;
    std::string hint;  // empty: the cursor finds one
};

// Strings, enums and JSON.
bool is_read_as_text(Oid type);
bool suits(Content content, Oid type);

// Of a type that is read as text, as it stands. The rules of call() hold.
const char* raw_text(Datum datum, Oid type);

// These allocate in the current memory context. Blank text and JSON's null are NULL, and give no value.
std::optional<Value> value_of(Datum datum, Oid type, bool as_text);
void elements_in(Datum array, Oid element_type, bool as_text, Vector<std::optional<Value>>& out);
void elements_in(std::string_view list, Vector<std::optional<Value>>& out);

int64_t as_id(const Value& value);
double as_number(const Value& value, Content content);  // seconds, for a time, an interval or a timestamp
bool as_flag(const Value& value);
uint8_t as_weekdays(const Value& value);  // a bit for each, from Sunday
DateADT as_date(const Value& value);
std::span<const std::byte> as_ewkb(const Value& value);

// Only throws.
void check_value(const Value& value, Content content);

struct TimeRange {
    RangeBound from;
    RangeBound to;
    bool empty;
};
TimeRange as_range(const Value& value);
Vector<TimeRange> as_ranges(const Value& value);  // in order

}  // namespace tch::pg
