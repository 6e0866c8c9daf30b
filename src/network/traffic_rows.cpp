#include "network/traffic_rows.h"

#include <array>
#include <bit>
#include <tuple>

namespace tch {
namespace {

constexpr size_t longest_array = 604'800;  // a value for each second of the week
constexpr size_t most_rows = 4'000'000'000;
constexpr double largest_value = 1e12;

[[noreturn]] void refuse(Owner owner, std::string_view problem, std::string detail, std::string hint) {
    throw Error(Fault::invalid_value, concat(owner.name(), " has ", problem), std::move(detail),
                std::move(hint));
}

template <class Value>
std::string column_is(Owner owner, const char* column, Value value) {
    return concat("Column \"", column, "\" of ", owner.query(), " is ", value, ".");
}

[[noreturn]] void refuse_time(Owner owner, Seconds time) {
    refuse(owner, "a time outside the day", column_is(owner, "time_of_day", concat(time / hour, " hours")),
           "Give a time from 00:00 to before 24:00, and the day in dow. A row at 24:00 must repeat one at "
           "00:00.");
}

// Whether an array's steps are whole minutes, or whole parts of one.
bool has_round_steps(size_t length) {
    const size_t per_day = length % days_per_week == 0 ? length / days_per_week : length;
    constexpr size_t minutes = 24 * 60;
    return minutes % per_day == 0 || per_day % minutes == 0;
}

auto order_of(const Entry& e) {
    return std::tuple(e.kind == Entry::Kind::closure, e.direction, e.dow, e.start, e.kind, e.duration,
                      e.index, std::bit_cast<uint64_t>(e.value));
}

// Whether a day's row at 24:00 only repeats the one at its own 00:00, or at the next day's.
bool repeats_midnight(Entries sorted, Entry entry) {
    entry.start = 0;
    const auto listed = [&] {
        return std::binary_search(sorted.begin(), sorted.end(), entry,
                                  [](const Entry& a, const Entry& b) { return order_of(a) < order_of(b); });
    };
    if (listed()) return true;
    entry.dow = (entry.dow + 1) % days_per_week;
    return listed();
}

// Fills in the day, the start and the duration.
void read_when(Owner owner, const TrafficRow& row, Entry& entry) {
    entry.dow = row.dow.value_or(Entry::every_day);
    if (row.time_of_day) {
        // With a day, 24:00 may close that day's curve, which only its other rows can tell.
        entry.start = *row.time_of_day == day && !row.dow ? 0 : *row.time_of_day;
        if (!(entry.start >= 0 && entry.start <= day) || (entry.start == day && row.closed))
            refuse_time(owner, entry.start);
    }
    if (!row.duration) return;
    if (!row.time_of_day)
        refuse(owner, "a duration without a start", column_is(owner, "time_of_day", "absent or NULL"),
               "Give time_of_day with every duration.");
    entry.duration = *row.duration;
    if (!(entry.duration >= margin && entry.duration <= (row.dow ? week : day)))
        refuse(owner, "an impossible duration",
               column_is(owner, "duration", concat(entry.duration, " seconds")), duration_hint);
}

std::string two_digits(int64_t number) { return concat(number < 10 ? "0" : "", number); }

}  // namespace

const char* column_name(Unit unit) {
    static constexpr std::array names{"travel_time", "time_factor", "speed_factor", "speed_kmh", "speed_mph"};
    return names.at(static_cast<size_t>(unit));
}

std::string clock_text(uint8_t dow, Seconds time_of_day) {
    static constexpr std::array days{"Sunday ",   "Monday ", "Tuesday ",  "Wednesday ",
                                     "Thursday ", "Friday ", "Saturday ", ""};
    const auto seconds = static_cast<int64_t>(time_of_day);
    return concat(days.at(dow), two_digits(seconds / 3600), ":", two_digits(seconds / 60 % 60), ":",
                  two_digits(seconds % 60));
}

uint32_t ValueArrays::add(std::span<const double> values) {
    const auto [at, fresh] = known_.try_emplace(digest(values), static_cast<uint32_t>(arrays_.size()));
    if (fresh) arrays_.emplace_back(values.begin(), values.end());
    return at->second;
}

void TrafficRows::add(Owner owner, uint32_t list, Direction direction, Unit unit, const TrafficRow& row) {
    Entry entry{};
    entry.direction = direction;
    read_when(owner, row, entry);
    weekly_ = weekly_ || row.dow;
    of_patterns_ = owner.is_pattern;
    if (row.closed) {
        if (row.time_of_day && !row.duration)
            refuse(owner, "a closure without an end", column_is(owner, "duration", "absent or NULL"),
                   "Give a duration, or leave time_of_day out to close the whole day.");
        entry.kind = Entry::Kind::closure;
        if (!row.duration) entry.duration = day;
    } else if (row.array || row.pattern) {
        if (row.time_of_day)
            refuse(owner, row.array ? "both an array and a time_of_day" : "both a pattern and a time_of_day",
                   concat("In ", owner.query(), ", an array or a pattern covers the whole day."),
                   "Leave time_of_day out of this row, or give a single value.");
        entry.kind = row.array ? Entry::Kind::array : Entry::Kind::pattern;
        entry.index = row.array ? add_array(owner, unit, row) : *row.pattern;
        if (!row.array) entry.value = row.time_scale;
    } else if (row.time_of_day && row.scalar_column) {
        entry.kind = row.duration ? Entry::Kind::lasting : Entry::Kind::timed;
        entry.value = checked(owner, unit, row.value);
    } else if (row.value) {
        entry.kind = Entry::Kind::all_day;
        entry.value = checked(owner, unit, row.value);
    } else {
        return;  // the row says nothing
    }
    if (entries_.size() == most_rows)
        throw Error(Fault::limit, concat(owner.query(), " returns too many rows"),
                    concat("The limit is ", most_rows, "."));
    entries_.push_back(entry);
    lists_.push_back(list);
}

double TrafficRows::checked(Owner owner, Unit unit, std::optional<double> value) {
    if (!value) return no_data;
    if (!(*value >= 0 && *value <= largest_value))
        refuse(owner, concat("an impossible ", column_name(unit)),
               column_is(owner, column_name(unit), *value),
               "Give NULL where there is no data, or a row with closed = true where the edge cannot be "
               "entered.");
    if (is_speed(unit) && *value < 1 / largest_value)
        refuse(owner, "a speed of zero", column_is(owner, column_name(unit), *value),
               "Give NULL where there is no data, or a row with closed = true where the edge cannot be "
               "entered.");
    ++values_;
    if (*value > 5) ++above_five_;
    if (*value > 30) ++above_thirty_;
    return *value + 0.0;  // without the sign of a negative zero
}

uint32_t TrafficRows::add_array(Owner owner, Unit unit, const TrafficRow& row) {
    const size_t length = row.array->size();
    if (length == days_per_week)
        refuse(
            owner, "an array of seven values",
            concat("In column \"", column_name(unit), "\" of ", owner.query(),
                   " that could mean seven parts of a day, or seven days."),
            "For one value a day, give seven rows with dow. For parts of a day, give rows with time_of_day.");
    if (length == 0 || length > longest_array)
        refuse(owner, length == 0 ? "an empty array" : "too long an array",
               concat("Column \"", column_name(unit), "\" of ", owner.query(), " must have from 1 to ",
                      longest_array, " elements."),
               "Give NULL where there is no data.");
    weekly_ = weekly_ || length % days_per_week == 0;
    if (!has_round_steps(length)) {
        odd_arrays_.add(owner.id);
        if (odd_arrays_.first == owner.id) odd_length_ = length;
    }
    scratch_.clear();
    for (const std::optional<double> value : *row.array) scratch_.push_back(checked(owner, unit, value));
    return arrays_.add(scratch_);
}

Lists<Entry> TrafficRows::finish(size_t list_count, const std::function<Owner(size_t)>& owner_of) {
    Lists<Entry> lists = Lists<Entry>::collect(list_count, [&](auto add) {
        for (size_t i = 0; i < entries_.size(); ++i) add(lists_[i], entries_[i]);
    });
    release(entries_);
    release(lists_);
    uint32_t kept = 0;
    for (size_t i = 0; i < list_count; ++i) {
        std::span<Entry> list = lists[i];
        lists.first[i] = kept;
        if (list.empty()) continue;
        checkpoint(i);
        cancellable_sort(list, [](const Entry& a, const Entry& b) { return order_of(a) < order_of(b); });
        for (const Entry& entry : list)
            if (entry.start == day && !repeats_midnight(list, entry)) refuse_time(owner_of(i), day);
        // The lists move down over what is dropped.
        for (const Entry entry : list)
            if (entry.start != day &&
                (kept == lists.first[i] || order_of(lists.items[kept - 1]) != order_of(entry)))
                lists.items[kept++] = entry;
    }
    lists.first.back() = kept;
    lists.items.resize(kept);
    return lists;
}

void TrafficRows::report(Unit unit, std::vector<Report>& warnings) const {
    const Owner first{of_patterns_, odd_arrays_.first};
    if (odd_arrays_.count > 0) {
        const bool weekly = odd_length_ % days_per_week == 0;
        warnings.push_back(
            {concat(first.query(), " has ", counted(odd_arrays_.count, "array", "arrays"),
                    " of an unusual length"),
             concat("That of ", first.name(), " has ", odd_length_, " values, which spread over ",
                    weekly ? "a week" : "one day", " in steps of ",
                    (weekly ? week : day) / 60 / static_cast<double>(odd_length_), " minutes."),
             "Is a value missing or extra? An hourly day has 24, and an hourly week 168. Give NULL for a "
             "missing one."});
    }
    if (unit == Unit::time_factor && 2 * above_thirty_ > values_)
        warnings.push_back({"time_factor may be a percentage",
                            concat("Most of its values in ", first.query(), " exceed 30."),
                            "Free flow is 1. If it is a percentage, divide it by 100.0."});
}

}  // namespace tch
