// The same traffic, in any shape and row order, becomes the same function.
#include <algorithm>

#include "network/reader.h"
#include "property.h"

namespace tch::test {
namespace {

constexpr double cost = 240;
constexpr double length = 3000;
using Values = std::vector<std::optional<double>>;

enum class Layout { weekly_array, daily_arrays, rows, lasting_rows };

// A week of evenly spaced factors on the cost, some of them missing.
struct Week {
    size_t per_day = draw_from<size_t>({2, 3, 24, 96});
    bool steps = one_in(2);
    Values factors;

    Week() : factors(per_day * days_per_week) {
        for (std::optional<double>& factor : factors)
            if (!one_in(4)) factor = draw_real(0.8, 6);
    }

    Values in(Unit unit) const {
        Values values = factors;
        for (std::optional<double>& value : values) {
            if (!value) continue;
            const double metres_per_hour = length / (cost * *value) * hour;
            const std::array as{cost * *value, *value, 1 / *value, metres_per_hour / 1000,
                                metres_per_hour / 1609.344};
            value = as.at(static_cast<size_t>(unit));
        }
        return values;
    }
};

std::vector<TrafficRow> spell(const Week& traffic, const Values& values, Layout layout) {
    std::vector<TrafficRow> rows;
    const size_t run = layout == Layout::weekly_array   ? values.size()
                       : layout == Layout::daily_arrays ? traffic.per_day
                                                        : 1;
    const Seconds spacing = day / static_cast<double>(traffic.per_day);
    for (size_t i = 0; i < values.size(); i += run) {
        TrafficRow row;
        if (layout != Layout::weekly_array) row.dow = static_cast<uint8_t>(i / traffic.per_day);
        if (layout <= Layout::daily_arrays) {
            row.array = std::span(values).subspan(i, run);
        } else {
            row.time_of_day = static_cast<double>(i % traffic.per_day) * spacing;
            row.scalar_column = true;
            row.value = values[i];
        }
        if (layout == Layout::lasting_rows) row.duration = spacing;
        if (layout != Layout::lasting_rows || row.value)
            rows.insert(rows.begin() + draw(0, static_cast<int>(rows.size())), row);
    }
    return rows;
}

Network draw_spelling(const Week& traffic) {
    const Layout layout = traffic.steps && one_in(3)
                              ? Layout::lasting_rows
                              : draw_from({Layout::weekly_array, Layout::daily_arrays, Layout::rows});
    const bool as_time = !traffic.steps || (layout == Layout::lasting_rows && one_in(2));
    const Unit unit = as_time ? draw_from({Unit::travel_time, Unit::time_factor})
                              : draw_from({Unit::speed_factor, Unit::speed_kmh, Unit::speed_mph});
    const Values values = traffic.in(unit);
    const std::optional<bool> reverse = one_in(2) ? std::optional(false) : std::nullopt;
    const bool by_pattern = one_in(2);

    NetworkReader reader;
    reader.add_edge({1, 1, 2, cost, -1, length});
    reader.end_edges();
    reader.set_unit(unit);
    const std::vector<TrafficRow> rows = spell(traffic, values, layout);
    for (const TrafficRow& row : rows)
        by_pattern ? reader.add_pattern(5, row) : reader.add_traffic(1, reverse, {}, row);
    if (by_pattern && !rows.empty()) reader.add_traffic(1, reverse, 5, {});
    return reader.finish();
}

TEST(Shapes, EquivalentOnesAgree) {
    check_property(500, [] {
        const Week traffic;
        const std::array networks{draw_spelling(traffic), draw_spelling(traffic)};
        const auto arrival = [&](size_t which, Seconds time) {
            const Road& road = networks.at(which).roads.front();
            return networks.at(which).curves.view().arrival(road.curve, road.scale, time);
        };
        for (int i = 0; i < 40; ++i) {
            const Seconds time = draw_real(0, 2 * week);
            require_near(arrival(0, time), arrival(1, time), 1e-6, "arrival");
        }
    });
}

TEST(Shapes, EqualCurvesAreStoredOnce) {
    NetworkReader reader;
    for (int64_t id = 0; id < 100; ++id)
        reader.add_edge({id, id, id + 1, 10.0 + static_cast<double>(id), 10});
    reader.end_edges();
    reader.set_unit(Unit::speed_factor);
    const Values workday{1, 0.5, 0.25, 1};
    const Values weekend{1, 0.9};
    for (int64_t id = 0; id < 100; ++id)
        for (int64_t dow = 0; dow < days_per_week; ++dow) {
            TrafficRow row;
            row.dow = dow;
            row.array = std::span(dow == 0 || dow == 6 ? weekend : workday);
            reader.add_traffic(id, {}, {}, row);
        }
    EXPECT_EQ(reader.finish().curves.curves.size(), 3) << "two days and one week";
}

}  // namespace
}  // namespace tch::test
