#include "pg/input/network_input.h"

#include "base/meter.h"
#include "pg/input/cursor.h"
#include "pg/input/edges_input.h"
#include "pg/input/value_column.h"

namespace tch::pg {
namespace {

// The hours of a rule, or what is wrong with them and whether that is its duration.
struct GivenHours {
    Hours hours;
    std::optional<Unreadable> flaw = {};
    bool in_duration = false;
};

GivenHours hours_of(std::optional<uint8_t> days, std::optional<Seconds> start,
                    std::optional<Seconds> duration) {
    if (start && !(*start >= 0 && *start <= day))
        return {{},
                Unreadable("a time outside the day", concat(*start / hour, " hours"),
                           "Give a time from 00:00 to 24:00, and the day in dow.")};
    if (start && !duration)
        return {{},
                Unreadable("a start without a duration", concat(*start / hour, " hours"),
                           "Give a duration with every time_of_day.")};
    if (duration && !start)
        return {{},
                Unreadable("a duration without a start", concat(*duration, " seconds"),
                           "Give time_of_day with every duration."),
                true};
    if (duration && !(*duration >= margin && *duration <= (days ? week : day)))
        return {{}, Unreadable("an impossible duration", concat(*duration, " seconds"), duration_hint), true};
    return {{days.value_or(Hours::every_day), start.value_or(0), duration.value_or(day)}};
}

// The columns that say when and how slow, in traffic_sql or patterns_sql.
class TrafficColumns {
  public:
    // `pattern` stands in for the value, in a query that may have it. Without `needs_value`, it may have
    // neither.
    TrafficColumns(Cursor& rows, const Column* pattern, bool needs_value)
        : rows_(rows),
          dow_(rows.optional("dow", Content::weekday, Arity::one_or_list)),
          time_of_day_(rows.optional("time_of_day", Content::time_of_day)),
          duration_(rows.optional("duration", Content::seconds)),
          closed_(rows.optional("closed", Content::flag)) {
        const Column* other = pattern != nullptr && *pattern ? pattern : nullptr;
        if (const std::optional<ValueColumn> value =
                find_value_column(rows.columns(), Arity::one_or_list, other)) {
            value_ = value->column;
            unit = value->unit;
        } else if (other == nullptr && !closed_ && needs_value) {
            refuse_missing_value(rows.columns(),
                                 pattern != nullptr ? ", pattern_id or closed" : " or closed");
        }
    }

    std::optional<Unit> unit;

    GivenHours hours() const {
        return hours_of(rows_.weekdays(dow_), rows_.number(time_of_day_), rows_.number(duration_));
    }

    // Calls add(row) for the current row, once for each of its days.
    template <class Add>
    void each_day(Add add) const {
        TrafficRow row;
        const std::optional<uint8_t> days = rows_.weekdays(dow_);
        row.time_of_day = rows_.number(time_of_day_);
        row.duration = rows_.number(duration_);
        row.closed = rows_.flag(closed_).value_or(false);
        row.scalar_column = value_ != nullptr && !rows_.has_list(*value_);
        if (row.scalar_column)
            row.value = rows_.number(*value_);
        else if (value_ != nullptr)
            row.array = rows_.numbers(*value_);
        if (!days) return add(row);
        for (row.dow = 0; *row.dow < days_per_week; ++*row.dow)
            if ((*days >> *row.dow & 1) != 0) add(row);
    }

  private:
    Cursor& rows_;
    const Column& dow_;
    const Column& time_of_day_;
    const Column& duration_;
    const Column& closed_;
    const Column* value_ = nullptr;
};

// The columns that say when a restriction holds. If one is unusable, it holds always.
class HoursColumns {
  public:
    explicit HoursColumns(Cursor& rows)
        : rows_(rows),
          dow_(rows.lenient("dow", Content::weekday, Arity::one_or_list)),
          time_of_day_(rows.lenient("time_of_day", Content::time_of_day)),
          duration_(rows.lenient("duration", Content::seconds)) {}

    Hours hours() const {
        const std::optional<uint8_t> days = rows_.weekdays(dow_);
        const std::optional<Seconds> start = rows_.number(time_of_day_);
        const std::optional<Seconds> duration = rows_.number(duration_);
        if (rows_.ignored_any() || dow_.dropped || time_of_day_.dropped || duration_.dropped) return {};
        const GivenHours given = hours_of(days, start, duration);
        if (given.flaw) rows_.reject(given.in_duration ? duration_ : time_of_day_, *given.flaw);
        return given.hours;
    }

  private:
    Cursor& rows_;
    const Column& dow_;
    const Column& time_of_day_;
    const Column& duration_;
};

// The closures in each pattern of a traffic_sql whose speeds are replaced.
using PatternClosures = HashMap<int64_t, Vector<TrafficRow>>;

TrafficRow closure_in(const TrafficRow& row) {
    TrafficRow closure;
    closure.dow = row.dow;
    closure.time_of_day = row.time_of_day;
    closure.duration = row.duration;
    closure.closed = true;
    return closure;
}

// With `closures`, it keeps only those, and there.
void read_patterns(const InputQuery& query, NetworkReader& reader, PatternClosures* closures = nullptr) {
    Meter::begin(Meter::Phase::reading_patterns);
    Cursor rows(query);
    const Column& id = rows.required("pattern_id", Content::id);
    const TrafficColumns columns(rows, nullptr, true);
    if (columns.unit && closures == nullptr) reader.set_unit(*columns.unit);
    while (rows.next()) {
        const int64_t pattern = rows.key(id, "pattern");
        columns.each_day([&](const TrafficRow& row) {
            if (closures == nullptr)
                reader.add_pattern(pattern, row);
            else if (row.closed)
                (*closures)[pattern].push_back(closure_in(row));
        });
    }
    rows.close();
}

[[noreturn]] void refuse_unused_patterns() {
    throw Error(Fault::invalid_value, "patterns_sql is given, but no edge can use it",
                "Only a column \"pattern_id\" of traffic_sql says which edge follows which pattern.",
                "Select edge_id and pattern_id in traffic_sql, or leave patterns_sql out.");
}

double read_scale(Cursor& rows, const Column& column, const Column& pattern) {
    constexpr double widest = 1e9;
    const double scale = rows.number(column).value_or(1);
    if (scale == 1 || (pattern && scale >= 1 / widest && scale <= widest)) return scale;
    rows.reject(column, pattern ? Unreadable("an impossible time_scale", concat(scale),
                                             "It must be above zero, or NULL for 1.")
                                : Unreadable("a time_scale without a pattern", concat(scale),
                                             "Multiply the times by it instead."));
    return 1;
}

// Calls add(closure) for the row's own, or for those of its pattern on its day.
template <class Add>
void each_closure(const TrafficRow& row, std::optional<int64_t> pattern, const PatternClosures& closures,
                  Add add) {
    if (row.closed) return add(closure_in(row));
    const auto found = pattern ? closures.find(*pattern) : closures.end();
    if (found == closures.end()) return;
    for (TrafficRow closure : found->second) {
        if (!closure.dow) closure.dow = row.dow;
        if (!row.dow || closure.dow == row.dow) add(closure);
    }
}

// With `closures`, it leaves the speeds out.
void read_traffic(const InputQuery& query, bool has_patterns, NetworkReader& reader,
                  const PatternClosures* closures = nullptr) {
    Meter::begin(Meter::Phase::reading_traffic);
    Cursor rows(query);
    const Column& id = rows.required("edge_id", Content::id);
    const Column& reverse = rows.optional("reverse", Content::flag);
    const Column& pattern = rows.columns().find("pattern_id", Content::id, Need::alternative);
    const Column& scale = rows.lenient("time_scale", Content::number);
    const Column& no_through = rows.lenient("no_through", Content::flag);
    const TrafficColumns columns(rows, &pattern, !no_through);
    if (columns.unit && closures == nullptr) reader.set_unit(*columns.unit);
    rows.columns().check();
    if (has_patterns && !pattern) refuse_unused_patterns();
    if (pattern && !has_patterns)
        throw Error(Fault::invalid_value,
                    concat(query.name, " has a column \"pattern_id\", but patterns_sql is not given"), {},
                    "Give patterns_sql, with pattern_id and one value column.");
    while (rows.next()) {
        const int64_t edge = rows.key(id, "edge");
        const std::optional<bool> back = rows.flag(reverse);
        const std::optional<int64_t> pattern_id = rows.id(pattern);
        const double time_scale = read_scale(rows, scale, pattern);
        const bool for_visitors = rows.flag(no_through).value_or(false);
        const GivenHours given = for_visitors ? columns.hours() : GivenHours();
        if (given.flaw) {
            rows.reject(no_through, {"no_through with " + given.flaw->problem, "true", given.flaw->hint});
        } else if (for_visitors) {
            reader.add_no_through(edge, back, given.hours);
        }
        columns.each_day([&](TrafficRow row) {
            if (closures != nullptr)
                return each_closure(row, pattern_id, *closures, [&](const TrafficRow& closure) {
                    reader.add_traffic(edge, back, {}, closure);
                });
            // The times of a row that says nothing else are those of no_through, and no gap in the data.
            if (for_visitors && !given.flaw && !row.closed && !row.value && !row.array && !pattern_id) return;
            row.time_scale = time_scale;
            reader.add_traffic(edge, back, pattern_id, row);
        });
    }
    rows.close();
}

void read_restrictions(const InputQuery& query, Restrictions& restrictions) {
    Meter::begin(Meter::Phase::reading_restrictions);
    Cursor rows(query);
    const Column& path = rows.required("path", Content::id, Arity::list);
    const Column& cost = rows.optional("cost", Content::seconds);
    const Column& via = rows.optional("via", Content::id);
    const HoursColumns when(rows);
    while (rows.next()) {
        const Seconds penalty = rows.number(cost).value_or(never);
        if (!(penalty >= 0 && (penalty <= longest_road || penalty == never)))
            throw Error(Fault::invalid_value,
                        concat(rows.row_name(), " of restrictions_sql has an impossible cost"),
                        concat("Column \"cost\" is ", penalty, "."),
                        "Give the seconds of a penalty, or NULL to forbid the path.");
        restrictions.add(rows.ids(path), penalty, rows.id(via), when.hours());
    }
    rows.close();
}

}  // namespace

Input read_input(const NetworkQueries& queries, const std::string& time_zone) {
    if (queries.patterns && !queries.traffic) refuse_unused_patterns();
    NetworkReader reader;
    read_edges(queries.edges, time_zone, reader);
    PatternClosures kept;
    PatternClosures* const closures = queries.speeds ? &kept : nullptr;
    if (queries.patterns) read_patterns(*queries.patterns, reader, closures);
    if (queries.speeds_patterns) read_patterns(*queries.speeds_patterns, reader);
    if (queries.speeds) read_traffic(*queries.speeds, queries.speeds_patterns.has_value(), reader);
    if (queries.traffic) read_traffic(*queries.traffic, queries.patterns.has_value(), reader, closures);
    if (queries.restrictions) read_restrictions(*queries.restrictions, reader.restrictions());
    return {reader.finish(), reader.median_cost(), reader.warnings()};
}

}  // namespace tch::pg
