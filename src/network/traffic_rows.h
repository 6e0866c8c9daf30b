// The rows of traffic_sql and patterns_sql: each checked alone, then kept small and in order.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "base/containers/lists.h"
#include "base/error.h"
#include "base/hash.h"
#include "base/tally.h"
#include "ttf/time.h"

namespace tch {

enum class Unit { travel_time, time_factor, speed_factor, speed_kmh, speed_mph };

const char* column_name(Unit unit);
inline bool is_speed(Unit unit) { return unit >= Unit::speed_factor; }

// What a row says about when and how slow. An empty field is absent or NULL.
struct TrafficRow {
    std::optional<uint8_t> dow;  // from 0, Sunday, to 6
    std::optional<Seconds> time_of_day;
    std::optional<Seconds> duration;
    bool closed = false;
    bool scalar_column = false;  // whether `value` has a column, so that empty means NULL
    std::optional<double> value;
    std::optional<std::span<const std::optional<double>>> array;
    std::optional<uint32_t> pattern;  // its index among the patterns
    double time_scale = 1;            // on the pattern's times
};

// Whose row it is, for messages.
struct Owner {
    bool is_pattern;
    int64_t id;

    std::string name() const { return concat(is_pattern ? "pattern " : "edge ", id); }
    const char* query() const { return is_pattern ? "patterns_sql" : "traffic_sql"; }
};

constexpr const char* duration_hint =
    "A duration must be above zero and at most a day, or a week in a row with dow. "
    "If it is an end minus a start, add 24 hours where it crosses midnight.";

constexpr double no_data = std::numeric_limits<double>::quiet_NaN();

enum class Direction : uint8_t { both, forward, backward };

struct Entry {
    enum class Kind : uint8_t {
        array,    // `index` names it
        pattern,  // likewise
        all_day,
        timed,    // from `start` until the next one
        lasting,  // from `start` for `duration`
        closure,  // likewise
    };
    static constexpr uint8_t every_day = days_per_week;

    double value;  // or no_data; for a pattern, the scale on its times
    Seconds start;
    Seconds duration;
    uint32_t index;
    Direction direction;
    uint8_t dow;
    Kind kind;
    uint8_t padding;  // so that an entry can be hashed
};
using Entries = std::span<const Entry>;

// "08:30:00", with the day's name if it has one.
std::string clock_text(uint8_t dow, Seconds time_of_day);

// The value arrays of both queries. Equal ones are kept once. A NULL becomes no_data.
class ValueArrays {
  public:
    uint32_t add(std::span<const double> values);
    std::span<const double> operator[](uint32_t index) const { return arrays_[index]; }

  private:
    Vector<Vector<double>> arrays_;
    HashMap<Digest, uint32_t> known_;
};

class TrafficRows {
  public:
    explicit TrafficRows(ValueArrays& arrays) : arrays_(arrays) {}

    // `list` numbers the edge or pattern from 0.
    void add(Owner owner, uint32_t list, Direction direction, Unit unit, const TrafficRow& row);

    // Orders each list: closures last, and before that by direction, day and time. Keeps identical rows once.
    Lists<Entry> finish(size_t list_count, const std::function<Owner(size_t)>& owner_of);
    void report(Unit unit, std::vector<Report>& warnings) const;

    bool weekly() const { return weekly_; }
    bool mostly_above_five() const { return 2 * above_five_ > values_; }

  private:
    double checked(Owner owner, Unit unit, std::optional<double> value);
    uint32_t add_array(Owner owner, Unit unit, const TrafficRow& row);

    ValueArrays& arrays_;
    Vector<Entry> entries_;
    Vector<uint32_t> lists_;
    Vector<double> scratch_;
    bool weekly_ = false;
    size_t values_ = 0;
    size_t above_five_ = 0;
    size_t above_thirty_ = 0;
    Tally odd_arrays_;
    size_t odd_length_ = 0;  // of the first of those
    bool of_patterns_ = false;
};

}  // namespace tch
