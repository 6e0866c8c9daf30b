#include "pg/server/cursor.h"

#include <charconv>
#include <cmath>
#include <utility>

#include "base/checkpoint.h"
#include "base/meter.h"
#include "pg/server/guard.h"
#include "pg/server/spatial.h"
#include "ttf/time.h"

namespace tch::pg {
namespace {

// Rows with arrays can be large.
constexpr long array_batch_size = 32;

bool is_number(Oid type) {
    return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID || type == FLOAT8OID ||
           type == NUMERICOID;
}

bool suits(Content content, Oid type) {
    switch (content) {
        case Content::id:
        case Content::number:
            return is_number(type);
        case Content::seconds:
            return is_number(type) || type == INTERVALOID;
        case Content::time_of_day:
            return type == TIMEOID || type == INTERVALOID;
        case Content::flag:
            return type == BOOLOID;
        case Content::geometry:
            return is_spatial_type(type);
        case Content::time_range:
            return type == TSTZRANGEOID;
    }
    return false;
}

const char* type_hint(Content content, Oid type) {
    switch (content) {
        case Content::id:
            return "Cast it to bigint.";
        case Content::number:
            return "Cast it to float8.";
        case Content::seconds:
            return "Cast it to float8 seconds, or to interval.";
        case Content::time_of_day:
            return is_number(type)
                       ? "Is it hours or seconds? Multiply it by interval '1 hour' or interval '1 second'."
                       : "Cast it to time, on the clock of the hierarchy's time zone.";
        case Content::flag:
            return "Cast it to boolean, or write a comparison.";
        case Content::geometry:
            return "Cast it to geometry.";
        case Content::time_range:
            return "Select tstzrange(start, end), from timestamps with a time zone.";
    }
    return "";
}

// The number that a real is displayed as, so that 0.1 is the same in every column type.
double widen(float value) {
    if (!std::isfinite(value)) return value;
    std::array<char, 32> digits{};
    double wide = 0;
    std::from_chars(digits.begin(), std::to_chars(digits.begin(), digits.end(), value).ptr, wide);
    return wide;
}

}  // namespace

Cursor::Cursor(const InputQuery& query) : query_(query), name_(query.name) {
    query_.call_in_context([&] {
        portal_ = SPI_cursor_open(nullptr, query.plan.get(), nullptr, nullptr, true);
        // Against a query that closes its own cursor.
        PinPortal(portal_);
        columns_ = CreateTupleDescCopy(portal_->tupDesc);
        values_ = static_cast<Datum*>(palloc(sizeof(Datum) * columns_->natts));
        nulls_ = static_cast<bool*>(palloc(sizeof(bool) * columns_->natts));
        row_context_ = AllocSetContextCreate(CurrentMemoryContext, "tch input row", ALLOCSET_DEFAULT_SIZES);
    });
    used_.resize(columns_->natts);
}

// It is still running only if another library's exception passed through it. The abort must not resume it.
Cursor::~Cursor() {
    if (portal_ != nullptr && portal_->status == PORTAL_ACTIVE) portal_->status = PORTAL_FAILED;
}

Column Cursor::optional(const char* name, Content content, bool arrays) {
    Column column{name, content};
    for (int i = 0; i < columns_->natts; ++i) {
        if (pg_strcasecmp(NameStr(TupleDescAttr(columns_, i)->attname), name) != 0) continue;
        if (column)
            throw Error(Fault::ambiguous_column, concat(name_, " has two columns named \"", name, "\""),
                        describe_columns(), "Select only one of them.");
        column.index = i;
        used_[i] = true;
    }
    if (!column) return column;
    call([&] {
        column.type = getBaseType(TupleDescAttr(columns_, column.index)->atttypid);
        const Oid element = arrays ? get_element_type(column.type) : InvalidOid;
        column.is_array = OidIsValid(element);
        if (column.is_array) column.type = getBaseType(element);
    });
    if (column.is_array) batch_size_ = array_batch_size;
    // A bare NULL is of type text, so text is refused only when a value turns up.
    if (column.type != TEXTOID && !suits(content, column.type)) refuse_type(column);
    return column;
}

Column Cursor::required(const char* name, Content content, bool array) {
    const Column column = optional(name, content, array);
    if (column && array && !column.is_array)
        throw Error(Fault::wrong_type, concat("column \"", name, "\" of ", name_, " must be an array"), {},
                    "Select ARRAY[...], or cast it to bigint[].");
    if (!column)
        throw Error(Fault::missing_column, concat(name_, " has no column \"", name, "\""), describe_columns(),
                    concat("Name the column with AS ", name, "."));
    return column;
}

std::string Cursor::list_columns(bool with_used) const {
    std::string list;
    for (int i = 0; i < columns_->natts; ++i)
        if (with_used || !used_[i])
            list += concat(list.empty() ? "\"" : ", \"", NameStr(TupleDescAttr(columns_, i)->attname), "\"");
    return list;
}

std::string Cursor::describe_columns() const {
    return columns_->natts == 0 ? "It has no columns." : concat("Its columns are ", list_columns(true), ".");
}

void Cursor::report_unused() const {
    const std::string unused = list_columns(false);
    if (!unused.empty()) notice({concat("ignoring columns of ", name_, ": ", unused)});
}

bool Cursor::next() {
    if (batch_ == nullptr || next_in_batch_ == batch_->numvals) {
        query_.call_in_context([&] {
            if (batch_ != nullptr) SPI_freetuptable(batch_);
            SPI_cursor_fetch(portal_, true, batch_size_);
            batch_ = SPI_tuptable;
        });
        next_in_batch_ = 0;
        if (batch_->numvals == 0) return false;
    }
    checkpoint();
    MemoryContextReset(row_context_);
    heap_deform_tuple(batch_->vals[next_in_batch_++], batch_->tupdesc, values_, nulls_);
    ++row_number_;
    Meter::advance();
    noun_ = nullptr;
    return true;
}

void Cursor::close() {
    call([&] {
        UnpinPortal(portal_);
        SPI_cursor_close(std::exchange(portal_, nullptr));
        SPI_freetuptable(batch_);
        MemoryContextDelete(row_context_);
    });
}

template <class Body>
auto Cursor::in_row(Body body) const {
    MemoryContext before = MemoryContextSwitchTo(row_context_);
    const auto result = call(body);
    MemoryContextSwitchTo(before);
    return result;
}

std::optional<Datum> Cursor::datum(const Column& column) const {
    if (!column || nulls_[column.index]) return std::nullopt;
    if (column.type == TEXTOID) refuse_type(column);
    return values_[column.index];
}

double Cursor::convert(const Column& column, Datum value) const {
    switch (column.type) {
        case INT2OID:
            return DatumGetInt16(value);
        case INT4OID:
            return DatumGetInt32(value);
        case INT8OID:
            return static_cast<double>(DatumGetInt64(value));
        case FLOAT4OID:
            return widen(DatumGetFloat4(value));
        case FLOAT8OID:
            return DatumGetFloat8(value);
        case NUMERICOID:
            return in_row(
                [&] { return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value)); });
        case TIMEOID:
            return static_cast<double>(DatumGetTimeADT(value)) / USECS_PER_SEC;
        default:
            break;
    }
    const Interval& interval = *DatumGetIntervalP(value);
    if (is_infinite(interval)) return interval.month > 0 ? never : -never;
    if (interval.month != 0)
        throw Error(Fault::invalid_value, concat(row_name(), " has an interval in months"),
                    concat(column_text(column), " has no fixed length in seconds."),
                    "Give days, hours or seconds.");
    return double{SECS_PER_DAY} * interval.day + static_cast<double>(interval.time) / USECS_PER_SEC;
}

std::optional<int64_t> Cursor::id(const Column& column) const {
    const std::optional<Datum> value = datum(column);
    return value ? std::optional(convert_id(column, *value)) : std::nullopt;
}

int64_t Cursor::convert_id(const Column& column, Datum value) const {
    if (column.type == INT8OID) return DatumGetInt64(value);
    // Shapefile imports hold ids as numerics or floats.
    const double number = column.type == FLOAT4OID ? DatumGetFloat4(value) : convert(column, value);
    const double exact_below = column.type == NUMERICOID  ? 0x1p63
                               : column.type == FLOAT4OID ? 0x1p24
                                                          : 0x1p53;
    if (number != std::floor(number) || std::abs(number) > exact_below)
        throw Error(Fault::invalid_value,
                    concat(row_name(), " has a number that is not whole, or too large for its type"),
                    concat(column_text(column), " is ", number, "."), "Give it as a bigint.");
    if (column.type != NUMERICOID) return static_cast<int64_t>(number);
    return in_row([&] { return DatumGetInt64(DirectFunctionCall1(numeric_int8, value)); });
}

std::optional<double> Cursor::number(const Column& column) const {
    const std::optional<Datum> value = datum(column);
    return value ? std::optional(convert(column, *value)) : std::nullopt;
}

std::optional<bool> Cursor::flag(const Column& column) const {
    const std::optional<Datum> value = datum(column);
    return value ? std::optional<bool>(DatumGetBool(*value)) : std::nullopt;
}

std::optional<std::span<const std::byte>> Cursor::binary(const Column& column) const {
    const std::optional<Datum> value = datum(column);
    if (!value) return std::nullopt;
    return bytes_of(in_row([&] {
        Oid send = InvalidOid;
        bool varies = false;
        getTypeBinaryOutputInfo(column.type, &send, &varies);
        return OidSendFunctionCall(send, *value);
    }));
}

std::optional<Cursor::Range> Cursor::range(const Column& column) const {
    const std::optional<Datum> value = datum(column);
    if (!value) return std::nullopt;
    return in_row([&] {
        Range range{};
        range_deserialize(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO), DatumGetRangeTypeP(*value),
                          &range.from, &range.to, &range.empty);
        return range;
    });
}

Elements Cursor::elements(const Column& column, Datum value) const {
    ArrayType* array = in_row([&] { return DatumGetArrayTypeP(value); });
    if (ARR_NDIM(array) > 1)
        throw Error(
            Fault::invalid_value, concat(row_name(), " has an array of ", ARR_NDIM(array), " dimensions"),
            concat(column_text(column), " must have one."), "Flatten it with ARRAY(SELECT unnest(...)).");
    return in_row([&] { return elements_of(array); });
}

Vector<int64_t> Cursor::ids(const Column& column) {
    const std::optional<Datum> value = datum(column);
    const Elements items = value ? elements(column, *value) : Elements{};
    Vector<int64_t> result;
    for (int i = 0; i < items.count; ++i) {
        checkpoint(i);
        if (items.nulls[i]) return {};
        result.push_back(convert_id(column, items.values[i]));
    }
    return result;
}

std::optional<std::span<const std::optional<double>>> Cursor::array(const Column& column) {
    const std::optional<Datum> value = datum(column);
    if (!value) return std::nullopt;
    const Elements items = elements(column, *value);
    elements_.clear();
    for (int i = 0; i < items.count; ++i) {
        checkpoint(i);
        elements_.push_back(items.nulls[i] ? std::nullopt : std::optional(convert(column, items.values[i])));
    }
    return elements_;
}

int64_t Cursor::key(const Column& column, const char* noun) {
    const std::optional<int64_t> value = id(column);
    if (!value) refuse_null(column, "Filter the row out.");
    noun_ = noun;
    return key_ = *value;
}

std::string Cursor::row_name() const {
    return noun_ != nullptr ? concat(noun_, " ", key_) : concat("row ", row_number_);
}

std::string Cursor::column_text(const Column& column) const {
    return concat("Column \"", column.name, "\" of ", name_);
}

void Cursor::refuse_null(const Column& column, const char* hint) const {
    throw Error(Fault::null_value, concat(row_name(), " has no ", column.name),
                concat(column_text(column), " is NULL."), hint);
}

void Cursor::refuse_type(const Column& column) const {
    const char* type = call([&] { return format_type_be(TupleDescAttr(columns_, column.index)->atttypid); });
    throw Error(Fault::wrong_type,
                concat("column \"", column.name, "\" of ", name_, " cannot be of type ", type), {},
                column.is_array ? "Cast it to an array of numbers." : type_hint(column.content, column.type));
}

}  // namespace tch::pg
