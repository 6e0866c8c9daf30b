// Any text is read as hours, a limit, a duration or a condition, or refused. What is read makes sense.
#include <cmath>
#include <cstdlib>

#include "osm/tagging/access.h"
#include "osm/tagging/limits.h"

namespace tch::osm {
namespace {

void require(bool holds) {
    if (!holds) std::abort();
}

// The spans that go into the tables must be the hours again.
void require_spans_of(const std::optional<WeekHours>& hours) {
    if (!hours || hours->all()) return;
    WeekHours again;
    for (const HourSpan span : spans_of(*hours)) {
        require(span.start >= 0 && span.start < minutes_a_day && span.length > 0);
        require(span.length <= (span.dow ? minutes_a_week : minutes_a_day));
        for (int dow = span.dow.value_or(0); dow <= span.dow.value_or(6); ++dow)
            for (int minute = 0; minute < span.length; ++minute)
                again.set((dow * minutes_a_day + span.start + minute) % minutes_a_week);
    }
    require(again == *hours);
}

void read(std::string_view text) {
    for (const auto number_in : {kmh_in, metres_in, tonnes_in, seconds_in})
        if (const std::optional<double> number = number_in(text))
            require(std::isfinite(*number) && *number >= 0);
    const Profile truck{.vehicle = *row_for(vehicle_kinds, "truck"), .today = Day(std::chrono::days(20'000))};
    for (const auto speed_in : {limit_in, zone_in})
        if (const std::optional<double> speed = speed_in(text, truck)) require(*speed > 0 && *speed < 1000);
    if (const std::optional<ReadHours> hours = hours_in(text, truck.today)) {
        require_spans_of(hours->week);
        // It is the same week on the last day that it is said to hold.
        require(hours_in(text, hours->until.value_or(truck.today)).value().week == hours->week);
    }

    // Its lines are the values of these keys.
    Tags tags;
    for (const std::string_view key : {"access:conditional", "maxweight:conditional", "maxheight", "day_on",
                                       "day_off", "hour_on", "hour_off"}) {
        const size_t end = std::min(text.find('\n'), text.size());
        if (end > 0) tags.pairs.emplace_back(key, text.substr(0, end));
        text.remove_prefix(std::min(end + 1, text.size()));
    }
    Summary summary;
    TagReader reader(tags, truck, summary, 'w', 1);
    require_spans_of(reader.hours(hours_on_and_off(tags).value_or("")));
    const Timed<Access> access = reader.access(Heading::forward, Access::yes);
    require_spans_of(access.when([](Access given) { return given == Access::yes; }));
}

}  // namespace
}  // namespace tch::osm

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {  // NOLINT: libFuzzer's name
    tch::osm::read({reinterpret_cast<const char*>(data), size});
    return 0;
}
