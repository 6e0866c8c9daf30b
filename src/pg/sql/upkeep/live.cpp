// tch_set_live and tch_live.
#include "image/side_row.h"
#include "pg/input/cursor.h"
#include "pg/input/value_column.h"
#include "pg/server/settings.h"
#include "pg/store/hierarchy.h"
#include "pg/store/setter.h"

namespace tch::pg {
namespace {

// The rows that a feed loses, and why the first of them.
class Skipped {
  public:
    template <class Explain>
    void add(Explain explain) {
        if (count_++ == 0) first_ = explain();
    }
    void report() const {
        if (count_ > 0)
            warn({concat("skipped ", counted(count_, "row", "rows"), " of live_sql"),
                  concat("The first: ", first_.message, ". ", first_.detail), first_.hint});
    }

  private:
    size_t count_ = 0;
    Report first_;
};

Microseconds span_argument(FunctionCallInfo fcinfo, int index, const char* name) {
    const Interval& span = *PG_GETARG_INTERVAL_P(index);
    const double time =
        static_cast<double>(span.time) + (span.day + span.month * double{DAYS_PER_MONTH}) * USECS_PER_DAY;
    if (is_infinite(span) || !(time >= 0 && time <= static_cast<double>(Feed::longest_span)))
        throw Error(Fault::invalid_value, concat(name, " must be from zero to 366 days"));
    return std::llround(time);
}

Feed read_feed(const InputQuery& query, Skipped& skipped) {
    Cursor rows(query);
    const Column& id = rows.required("edge_id", Content::id);
    const Column& reverse = rows.optional("reverse", Content::flag);
    const std::optional<ValueColumn> given = find_value_column(rows.columns(), Arity::one, nullptr);
    if (!given) refuse_missing_value(rows.columns(), "");
    rows.columns().check();
    const auto [column, unit] = given.value();
    rows.pass_over_unusable();
    Feed feed;
    feed.head.unit = unit;
    skipped = {};
    while (rows.next()) {
        const std::optional<int64_t> edge = rows.id(id);
        const std::optional<bool> back = rows.flag(reverse);
        const std::optional<double> value = rows.number(*column);
        const char* name = column->name;
        if (rows.ignored_any())
            skipped.add([&] { return rows.first_unusable().value(); });
        else if (value && !edge)
            skipped.add([&] { return Report{concat(rows.row_name(), " has no edge_id"), "It is NULL."}; });
        else if (value && !has_meaning(unit, *value))
            skipped.add([&] {
                return Report{concat("edge ", *edge, " has an impossible ", name),
                              concat("It is ", *value, "."), "Give NULL for no data."};
            });
        else if (value)
            feed.entries.push_back({*edge, *value,
                                    !back   ? Direction::both
                                    : *back ? Direction::backward
                                            : Direction::forward});
        if (feed.entries.size() > Feed::most)
            throw Error(Fault::limit, "live_sql returns too many rows",
                        concat("The limit is ", Feed::most, "."));
    }
    rows.close();
    return feed;
}

// No row could have a time otherwise, so this is an error.
void require_unit(const Image& image, Unit unit) {
    const std::string feature = concat("live speeds as ", column_name(unit));
    if (unit == Unit::time_factor || unit == Unit::speed_factor) return image.require_format(2, feature);
    if (unit == Unit::travel_time || !image.frames.empty() || !image.road_lengths.empty()) return;
    image.require_format(2, feature);
    throw Error(Fault::invalid_value, concat("the hierarchy has no lengths for ", feature), {},
                "Build it with length_m or geom in edges_sql, or give travel_time or a factor.");
}

// Also doubts a unit that puts most rows far from their cost.
void drop_unusable(const Image& image, Feed& feed, Skipped& skipped) {
    constexpr double least_factor = 0.1;
    constexpr double most_factor = 30;
    constexpr size_t fewest_to_doubt = 5;
    const Unit unit = feed.head.unit;
    size_t odd = 0;
    std::erase_if(feed.entries, [&](const Feed::Entry& entry) {
        checkpoint();
        Numbers<RoadId> roads = image.roads_of(entry.edge_id, entry.direction == Direction::backward);
        if (roads.empty() && entry.direction == Direction::both) roads = image.roads_of(entry.edge_id, true);
        const std::optional<Seconds> time =
            roads.empty() ? std::nullopt : driving_time(image, roads[0], unit, entry.value);
        if (time) {
            const Seconds cost = image.cost_of(roads[0]);
            odd += *time != never && (*time < least_factor * cost || *time > most_factor * cost) ? 1 : 0;
            return false;
        }
        skipped.add([&] {
            if (roads.empty())
                return Report{concat("edge ", entry.edge_id, " is unknown"),
                              "The hierarchy lacks that edge, or that direction of it."};
            return Report{concat("edge ", entry.edge_id, " has no time"),
                          concat("It has no length, or would take over ", longest_road, " seconds.")};
        });
        return true;
    });
    if (image.format() >= 2 && odd >= fewest_to_doubt && 2 * odd > feed.entries.size())
        warn({concat(column_name(unit), " of live_sql may be in another unit"),
              "Most edges take under a tenth of their cost with it, or over 30 times.",
              "Times must be seconds, and a factor is 1 for free flow, not a percentage."});
}

}  // namespace

TCH_FUNCTION(tch_set_live) {
    Setter setter(fcinfo, Part::live, "live_sql");
    const TimestampTz observed_at = finite(PG_GETARG_TIMESTAMPTZ(2));
    const Microseconds hold = span_argument(fcinfo, 3, "hold");
    const Microseconds fade = span_argument(fcinfo, 4, "fade");
    add_seconds(observed_at, seconds(hold + fade));
    const MemoryLimit limit = build_memory_limit();
    Skipped skipped;
    Feed feed = setter.read([&](const InputQuery& query) { return read_feed(query, skipped); });
    feed.head = {observed_at, hold, fade, feed.head.unit, 0};
    const Image& image = open_latest_image(fcinfo);
    try {
        if (!feed.entries.empty()) require_unit(image, feed.head.unit);
    } catch (Error& error) {
        Table(PG_GETARG_OID(0), NoLock).put_name_in(error.report);
        throw;
    }
    feed.sort();
    drop_unusable(image, feed, skipped);
    skipped.report();
    feed.drop_repeats();
    setter.write(row_of_feed(feed));
    PG_RETURN_INT64(static_cast<int64>(feed.entries.size()));
}

TCH_FUNCTION(tch_live) {
    Rows rows(fcinfo);
    const Image& image = open_hierarchy(fcinfo).image;
    const MemoryLimit limit = build_memory_limit();
    const Feed feed = feed_in_row(Table(PG_GETARG_OID(0), NoLock).read_row(GetActiveSnapshot(), Part::live));
    if (!IS_VALID_TIMESTAMP(feed.head.observed_at)) throw_malformed_row(part_name(Part::live));
    const Cell hold = interval_cell(feed.head.hold);
    const Cell fade = interval_cell(feed.head.fade);
    feed.each_time(image, [&](int64_t edge_id, bool reverse, Numbers<RoadId> /*roads*/, Seconds time) {
        rows.add(edge_id, reverse, time, feed.head.observed_at, hold, fade);
    });
    return 0;
}

}  // namespace tch::pg
