#include "pg/input/values.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/checkpoint.h"
#include "pg/input/literals.h"
#include "pg/server/clock.h"
#include "pg/server/guard.h"
#include "pg/server/spatial.h"
#include "ttf/time.h"

namespace tch::pg {
namespace {

bool is_number(Oid type) {
    return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID || type == FLOAT8OID ||
           type == NUMERICOID;
}

// The number that a real is displayed as, so that 0.1 is the same in every column type.
double widen(float value) {
    if (!std::isfinite(value)) return value;
    std::array<char, 32> digits{};
    double wide = 0;
    std::from_chars(digits.begin(), std::to_chars(digits.begin(), digits.end(), value).ptr, wide);
    return wide;
}

template <class T>
T spelled(const Value& value, const std::optional<T>& parsed) {
    if (!parsed) throw Unreadable({}, std::string(value.text));
    return *parsed;
}

// As the server reads a literal. An input function holds nothing when it refuses one, so no abort is needed.
std::optional<Value> literal(std::string_view text, Oid type) try {
    const Datum datum = call([&] {
        Oid input = InvalidOid;
        Oid parameter = InvalidOid;
        getTypeInputInfo(type, &input, &parameter);
        return OidInputFunctionCall(input, pnstrdup(text.data(), text.size()), parameter, -1);
    });
    return Value{type, datum};
} catch (const ServerError& error) {
    // PostGIS gives its errors no code of their own.
    const int code = error.data->sqlerrcode;
    if (ERRCODE_TO_CATEGORY(code) != ERRCODE_DATA_EXCEPTION &&
        (type < FirstNormalObjectId || code != ERRCODE_INTERNAL_ERROR))
        throw;
    return std::nullopt;
}

Value as_type(const Value& value, Oid type) {
    return value.type == TEXTOID ? spelled(value, literal(value.text, type)) : value;
}

// The server reads "1,5 min" as a day and five minutes, and "1-2" as a year and two months.
bool looks_like_a_time(std::string_view text) {
    const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
    const auto decimal_comma = [&](char a, char b) { return a == ',' && is_digit(b); };
    return std::ranges::any_of(
               text, [](char c) { return c == ':' || std::isalpha(static_cast<unsigned char>(c)); }) &&
           std::ranges::adjacent_find(text, decimal_comma) == text.end();
}

double number_in_text(const Value& value, Content content) {
    if (const std::optional<double> number = parse_number(value.text);
        number && content != Content::time_of_day)
        return *number;
    if (content == Content::timestamp) return as_number(as_type(value, TIMESTAMPTZOID), content);
    std::optional<Value> time;
    if (content != Content::number && looks_like_a_time(value.text) && !parse_number(value.text)) {
        if (content == Content::time_of_day) time = literal(value.text, TIMEOID);
        if (!time) time = literal(value.text, INTERVALOID);
    }
    return as_number(spelled(value, time), content);
}

double seconds_in(const Interval& interval) {
    if (is_infinite(interval)) return interval.month > 0 ? never : -never;
    if (interval.month != 0)
        throw Unreadable("an interval in months", concat(interval.month, " months"),
                         "Months have no fixed length. Give days, hours or seconds.");
    return double{SECS_PER_DAY} * interval.day + static_cast<double>(interval.time) / USECS_PER_SEC;
}

[[noreturn]] void refuse_dimensions(int count) {
    throw Unreadable(concat("an array of ", count, " dimensions"), "nested",
                     "Flatten it with ARRAY(SELECT unnest(...)).");
}

}  // namespace

bool is_read_as_text(Oid type) {
    char category = 0;
    bool preferred = false;
    call([&] { get_type_category_preferred(type, &category, &preferred); });
    return category == TYPCATEGORY_STRING || category == TYPCATEGORY_ENUM || type == JSONOID ||
           type == JSONBOID;
}

bool suits(Content content, Oid type) {
    switch (content) {
        case Content::id:
        case Content::number:
        case Content::weekday:
            return is_number(type);
        case Content::seconds:
            return is_number(type) || type == INTERVALOID || type == TIMEOID;
        case Content::time_of_day:
            return type == TIMEOID || type == INTERVALOID;
        case Content::flag:
            return type == BOOLOID || is_number(type);
        case Content::date:
            return type == DATEOID;
        case Content::timestamp:
            return is_number(type) || type == TIMESTAMPTZOID || type == TIMESTAMPOID;
        case Content::name:
        case Content::label:
            return false;
        case Content::geometry:
            return is_spatial_type(type);
        case Content::time_range:
            return type == TSTZRANGEOID;
        case Content::time_ranges:
            return type == TSTZMULTIRANGEOID || type == TSTZRANGEOID;
    }
    return false;
}

const char* raw_text(Datum datum, Oid type) {
    if (type == TEXTOID || type == VARCHAROID) return TextDatumGetCString(datum);
    Oid output = InvalidOid;
    bool varies = false;
    getTypeOutputInfo(type, &output, &varies);
    return OidOutputFunctionCall(output, datum);
}

std::optional<Value> value_of(Datum datum, Oid type, bool as_text) {
    if (!as_text) return Value{type, datum};
    std::string_view text = trimmed(call([&] { return raw_text(datum, type); }));
    if (type == JSONOID || type == JSONBOID) {
        if (text == "null") return std::nullopt;
        if (text.starts_with('"')) text = trimmed(text.substr(1, text.size() - 2));
    }
    return text.empty() ? std::nullopt : std::optional(Value{TEXTOID, 0, text});
}

void elements_in(Datum array, Oid element_type, bool as_text, Vector<std::optional<Value>>& out) {
    ArrayType* whole = call([&] { return DatumGetArrayTypeP(array); });
    if (ARR_NDIM(whole) > 1) refuse_dimensions(ARR_NDIM(whole));
    const Elements items = call([&] { return elements_of(whole); });
    out.clear();
    for (int i = 0; i < items.count; ++i) {
        checkpoint(i);
        out.push_back(items.nulls[i] ? std::nullopt : value_of(items.values[i], element_type, as_text));
    }
}

void elements_in(std::string_view list, Vector<std::optional<Value>>& out) {
    Vector<std::string_view> items;
    if (const int dimensions = split_list(list, items); dimensions > 1) refuse_dimensions(dimensions);
    out.clear();
    for (const std::string_view item : items)
        out.push_back(item.empty() ? std::nullopt : std::optional(Value{TEXTOID, 0, item}));
}

int64_t as_id(const Value& value) {
    if (value.type == INT8OID) return DatumGetInt64(value.datum);
    if (value.type == TEXTOID) return spelled(value, parse_whole(value.text));
    // Shapefile imports hold ids as numerics or floats.
    const double number =
        value.type == FLOAT4OID ? DatumGetFloat4(value.datum) : as_number(value, Content::number);
    const double exact_below = value.type == NUMERICOID ? 0x1p63 : value.type == FLOAT4OID ? 0x1p24 : 0x1p53;
    if (number != std::floor(number) || std::abs(number) > exact_below)
        throw Unreadable("a number that is not whole, or too large for its type", concat(number));
    if (value.type != NUMERICOID) return static_cast<int64_t>(number);
    return call([&] { return DatumGetInt64(DirectFunctionCall1(numeric_int8, value.datum)); });
}

double as_number(const Value& value, Content content) {
    switch (value.type) {
        case INT2OID:
            return DatumGetInt16(value.datum);
        case INT4OID:
            return DatumGetInt32(value.datum);
        case INT8OID:
            return static_cast<double>(DatumGetInt64(value.datum));
        case FLOAT4OID:
            return widen(DatumGetFloat4(value.datum));
        case FLOAT8OID:
            return DatumGetFloat8(value.datum);
        case NUMERICOID:
            return call(
                [&] { return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value.datum)); });
        case TIMEOID:
            return static_cast<double>(DatumGetTimeADT(value.datum)) / USECS_PER_SEC;
        case TIMESTAMPOID:
            return as_number({TIMESTAMPTZOID,
                              call([&] { return DirectFunctionCall1(timestamp_timestamptz, value.datum); })},
                             content);
        case TIMESTAMPTZOID:
            return TIMESTAMP_NOT_FINITE(DatumGetTimestampTz(value.datum))
                       ? never
                       : unix_seconds(DatumGetTimestampTz(value.datum));
        case INTERVALOID:
            return seconds_in(*DatumGetIntervalP(value.datum));
        default:
            return number_in_text(value, content);
    }
}

bool as_flag(const Value& value) {
    if (value.type == BOOLOID) return DatumGetBool(value.datum);
    bool flag = false;
    if (value.type == TEXTOID && parse_bool_with_len(value.text.data(), value.text.size(), &flag))
        return flag;
    const double number = as_number(value, Content::number);
    if (number != 0 && number != 1) throw Unreadable("a flag that is neither 0 nor 1", concat(number));
    return number == 1;
}

uint8_t as_weekdays(const Value& value) {
    const std::string text =
        value.type == TEXTOID ? std::string(value.text) : concat(as_number(value, Content::number));
    const std::optional<uint8_t> days = parse_weekdays(text);
    if (!days)
        throw Unreadable("an impossible day of the week", text,
                         "Use English names, or 0 or 7 for Sunday, 1 for Monday, and so on.");
    return *days;
}

DateADT as_date(const Value& value) {
    const DateADT date = DatumGetDateADT(as_type(value, DATEOID).datum);
    if (DATE_NOT_FINITE(date)) throw Unreadable("an impossible day", "infinite", "Filter the row out.");
    return date;
}

std::span<const std::byte> as_ewkb(const Value& value) {
    const Oid type = value.type == TEXTOID ? postgis_geometry_type() : value.type;
    if (!OidIsValid(type))
        throw Unreadable("a geometry as text", std::string(value.text),
                         "Run CREATE EXTENSION postgis first.");
    const Datum datum = as_type(value, type).datum;
    return bytes_of(call([&] {
        Oid send = InvalidOid;
        bool varies = false;
        getTypeBinaryOutputInfo(type, &send, &varies);
        return OidSendFunctionCall(send, datum);
    }));
}

void check_value(const Value& value, Content content) {
    if (content == Content::id) as_id(value);
    if (content == Content::number || content == Content::seconds || content == Content::time_of_day ||
        content == Content::timestamp)
        as_number(value, content);
    if (content == Content::flag) as_flag(value);
    if (content == Content::weekday) as_weekdays(value);
    if (content == Content::date) as_date(value);
    if (content == Content::geometry) as_ewkb(value);
    if (content == Content::time_range) as_range(value);
    if (content == Content::time_ranges) as_ranges(value);
}

TimeRange as_range(const Value& value) {
    const Datum datum = as_type(value, TSTZRANGEOID).datum;
    return call([&] {
        TimeRange range{};
        range_deserialize(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO), DatumGetRangeTypeP(datum),
                          &range.from, &range.to, &range.empty);
        return range;
    });
}

Vector<TimeRange> as_ranges(const Value& value) {
    if (value.type == TSTZRANGEOID || (value.type == TEXTOID && !value.text.starts_with('{')))
        return {as_range(value)};
    const Datum datum = as_type(value, TSTZMULTIRANGEOID).datum;
    int32 count = 0;
    RangeType** parts = nullptr;
    call([&] {
        multirange_deserialize(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO),
                               DatumGetMultirangeTypeP(datum), &count, &parts);
    });
    Vector<TimeRange> ranges;
    for (const RangeType* part : std::span(parts, count)) {
        checkpoint(ranges.size());
        ranges.push_back(as_range({TSTZRANGEOID, PointerGetDatum(part)}));
    }
    return ranges;
}

}  // namespace tch::pg
