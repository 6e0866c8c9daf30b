#include "pg/input/cursor.h"

#include <algorithm>
#include <utility>

#include "base/checkpoint.h"
#include "base/meter.h"
#include "pg/input/literals.h"
#include "pg/input/remedies.h"
#include "pg/server/clock.h"
#include "pg/server/guard.h"

namespace tch::pg {
namespace {

Portal open_portal(const InputQuery& query) {
    Portal portal = nullptr;
    query.call_in_context([&] {
        portal = SPI_cursor_open(nullptr, query.plan.get(), nullptr, nullptr, true);
        // Against a query that closes its own cursor.
        PinPortal(portal);
    });
    return portal;
}

}  // namespace

Cursor::Cursor(const InputQuery& query)
    : query_(query),
      portal_(open_portal(query)),
      columns_(query.name, call([&] { return CreateTupleDescCopy(portal_->tupDesc); })) {
    call([&] {
        values_ = static_cast<Datum*>(palloc(sizeof(Datum) * portal_->tupDesc->natts));
        nulls_ = static_cast<bool*>(palloc(sizeof(bool) * portal_->tupDesc->natts));
        row_context_ = AllocSetContextCreate(CurrentMemoryContext, "tch input row", ALLOCSET_DEFAULT_SIZES);
    });
}

// It is still running only if another library's exception passed through it. The abort must not resume it.
Cursor::~Cursor() {
    if (portal_ != nullptr && portal_->status == PORTAL_ACTIVE) portal_->status = PORTAL_FAILED;
}

bool Cursor::next() {
    if (batch_ == nullptr) {
        columns_.check();
        for (const Column& column : columns_.all())
            if (column.is_array || (column.is_text && column.arity != Arity::one)) fetch_few();
    }
    while (fetch_row()) {
        if (!is_blank()) return true;
        ++blank_rows_;
    }
    return false;
}

bool Cursor::fetch_row() {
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
    ignored_any_ = false;
    return true;
}

bool Cursor::is_blank() {
    const InContext in_row(row_context_);
    return std::ranges::all_of(columns_.all(),
                               [&](const Column& c) { return !c || (c.is_text && !value(c)); });
}

void Cursor::close() {
    call([&] {
        UnpinPortal(portal_);
        SPI_cursor_close(std::exchange(portal_, nullptr));
        SPI_freetuptable(batch_);
        MemoryContextDelete(row_context_);
    });
}

std::optional<Value> Cursor::value(const Column& column) const {
    if (!column || nulls_[column.index]) return std::nullopt;
    return value_of(values_[column.index], column.type, column.is_text && !column.is_array);
}

// A single value is a list of one.
std::span<const std::optional<Value>> Cursor::items(const Column& column, const Value& value) {
    if (column.is_array)
        elements_in(value.datum, column.type, column.is_text, items_);
    else if (column.arity != Arity::one && is_list(value.text))
        elements_in(value.text, items_);
    else if (column.arity == Arity::list)
        throw Unreadable("a value that is not an array", std::string(value.text),
                         select_hint(concat("regexp_split_to_array(trim(", column.sql, "::text), '[ ,;|]+')"),
                                     column.name));
    else
        items_.assign(1, value);
    return items_;
}

template <class Convert>
auto Cursor::read(const Column& column, Convert convert) -> std::optional<decltype(convert(Value{}))> {
    if (!column) return std::nullopt;
    const InContext in_row(row_context_);
    try {
        if (const std::optional<Value> given = value(column)) return convert(*given);
    } catch (const Unreadable& unreadable) {
        reject(column, unreadable);
    }
    return std::nullopt;
}

std::optional<int64_t> Cursor::id(const Column& column) {
    // The usual types, and a column that is not there, need no more than this.
    if (!column || nulls_[column.index]) return std::nullopt;
    if (column.type == INT8OID) return DatumGetInt64(values_[column.index]);
    if (column.type == INT4OID) return DatumGetInt32(values_[column.index]);
    return read(column, as_id);
}

std::optional<double> Cursor::number(const Column& column) {
    if (column && column.type == FLOAT8OID && !nulls_[column.index])
        return DatumGetFloat8(values_[column.index]);
    return read(column, [&](const Value& value) { return as_number(value, column.content); });
}

std::optional<bool> Cursor::flag(const Column& column) { return read(column, as_flag); }

std::optional<uint8_t> Cursor::weekdays(const Column& column) {
    return read(column, [&](const Value& value) {
        uint8_t days = 0;
        const std::span<const std::optional<Value>> list = items(column, value);
        for (const std::optional<Value>& item : list) days |= item ? as_weekdays(*item) : 0;
        if (days == 0 || !std::ranges::all_of(list, &std::optional<Value>::has_value))
            throw Unreadable("an impossible day of the week", "an array that is empty or has a NULL",
                             "List at least one day, or give NULL for every day.");
        return days;
    });
}

std::optional<DateADT> Cursor::date(const Column& column) { return read(column, as_date); }

std::optional<std::string_view> Cursor::name(const Column& column) {
    return read(column, [](const Value& value) { return value.text; });
}

std::optional<std::span<const std::byte>> Cursor::ewkb(const Column& column) { return read(column, as_ewkb); }

std::optional<TimeRange> Cursor::range(const Column& column) { return read(column, as_range); }

std::optional<Vector<TimeRange>> Cursor::ranges(const Column& column) { return read(column, as_ranges); }

std::optional<TimestampTz> Cursor::timestamp(const Column& column) {
    const std::optional<Seconds> given = number(column);
    return given && !std::isinf(*given) ? std::optional(from_unix_seconds(*given)) : std::nullopt;
}

bool Cursor::has_list(const Column& column) {
    return column.is_array || (column.is_text && read(column, [](const Value& value) {
                                                     return is_list(value.text);
                                                 }).value_or(false));
}

std::optional<std::span<const std::optional<double>>> Cursor::numbers(const Column& column) {
    return read(column, [&](const Value& value) {
        numbers_.clear();
        for (const std::optional<Value>& item : items(column, value)) {
            checkpoint(numbers_.size());
            numbers_.push_back(item ? std::optional(as_number(*item, column.content)) : std::nullopt);
        }
        return std::span<const std::optional<double>>(numbers_);
    });
}

Vector<int64_t> Cursor::ids(const Column& column) {
    const auto convert = [&](const Value& value) {
        Vector<int64_t> list;
        for (const std::optional<Value>& item : items(column, value)) {
            checkpoint(list.size());
            if (!item) return Vector<int64_t>();
            list.push_back(as_id(*item));
        }
        return list;
    };
    return read(column, convert).value_or(Vector<int64_t>());
}

Vector<std::string_view> Cursor::names(const Column& column) {
    const auto convert = [&](const Value& value) {
        Vector<std::string_view> list;
        for (const std::optional<Value>& item : items(column, value))
            if (item) list.push_back(item->text);
        return list;
    };
    return read(column, convert).value_or(Vector<std::string_view>());
}

int64_t Cursor::key(const Column& column, const char* noun) {
    const std::optional<int64_t> given = id(column);
    if (!given) refuse_null(column, "Filter the row out.");
    noun_ = noun;
    return key_ = *given;
}

std::string Cursor::row_name() const {
    return noun_ != nullptr ? concat(noun_, " ", key_) : concat("row ", row_number_);
}

void Cursor::refuse_null(const Column& column, const char* hint) const {
    throw Error(Fault::null_value, concat(row_name(), " has no ", column.name),
                concat("Column \"", column.name, "\" of ", query_.name, " is NULL."), hint);
}

// No value if there is nothing to judge by.
std::optional<bool> Cursor::is_readable(const Column& column) try {
    const std::optional<Value> given =
        column.is_text && column.content != Content::name ? value(column) : std::nullopt;
    if (!given) return std::nullopt;
    for (const std::optional<Value>& item : items(column, *given))
        if (item) check_value(*item, column.content);
    return true;
} catch (const Unreadable&) {
    return false;
}

Report Cursor::explain(const Column& column, const Unreadable& value) {
    const InContext in_row(row_context_);
    Report report{
        concat(row_name(), " has ",
               !value.problem.empty() ? value.problem : concat("an unreadable ", column.name)),
        concat("Column \"", column.name, "\" of ", query_.name, " is ",
               column.is_text ? quoted_excerpt(value.given) : value.given,
               value.problem.empty() ? concat(", which is not ", content_noun(column.content)) : "", "."),
        !value.hint.empty() ? value.hint : remedy_for_value(column, value.given)};
    if (column.need == Need::lenient) return report;
    std::string others;
    size_t readable = 0;
    for (const Column& other : columns_.all()) {
        const std::optional<bool> sound =
            other && other.need != Need::lenient ? is_readable(other) : std::nullopt;
        readable += sound.value_or(other && !other.is_text && !nulls_[other.index]) ? 1 : 0;
        if (&other != &column && sound == false)
            others += concat(others.empty() ? "\"" : ", \"", other.name, "\"");
    }
    if (!others.empty()) report.detail += concat(" Also unreadable in this row: ", others, ".");
    if (!column.is_text || column.is_array || column.arity == Arity::list || noun_ != nullptr) return report;
    const std::string leave_out =
        concat("leave it out: add WHERE ", column.sql, " IS DISTINCT FROM ",
               quoted_excerpt(call([&] { return raw_text(values_[column.index], column.type); })), ".");
    if (readable == 0)
        report.hint = concat("The row looks like a title or a header, so ", leave_out);
    else if (row_number_ > blank_rows_ + 1)
        report.hint += concat(" If the row is a total or a note, ", leave_out);
    return report;
}

void Cursor::reject(const Column& column, const Unreadable& value) {
    ignored_any_ = true;
    if (passes_over_) {
        if (!first_unusable_) first_unusable_ = explain(column, value);
        return;
    }
    if (column.need == Need::lenient && std::exchange(column.warned, true)) return;
    const Report report = explain(column, value);
    if (column.need != Need::lenient)
        throw Error(Fault::invalid_value, report.message, report.detail, report.hint);
    warn({report.message, report.detail + " Such values are ignored.", report.hint});
}

}  // namespace tch::pg
