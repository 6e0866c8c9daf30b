#include "network/schedule.h"

namespace tch {
namespace {

using Kind = Entry::Kind;

// The entries that are not closures, which sort last.
Entries values_of(Entries entries) {
    const auto end = std::partition_point(entries.begin(), entries.end(),
                                          [](const Entry& e) { return e.kind != Kind::closure; });
    return {entries.begin(), end};
}

Entries group(Entries values, Direction direction, uint8_t dow) {
    const auto key = std::pair(direction, dow);
    const auto begin = std::partition_point(
        values.begin(), values.end(), [&](const Entry& e) { return std::pair(e.direction, e.dow) < key; });
    const auto end = std::partition_point(
        begin, values.end(), [&](const Entry& e) { return std::pair(e.direction, e.dow) == key; });
    return {begin, end};
}

// A direction's own rows come before those for both, and within each a day's own before everyday rows.
Entries governing(Entries values, Direction direction, uint8_t dow) {
    for (const Direction layer : {direction, Direction::both})
        for (const uint8_t when : {dow, Entry::every_day})
            if (const Entries found = group(values, layer, when); !found.empty()) return found;
    return {};
}

[[noreturn]] void two_rows(Owner owner, const Entry& entry) {
    throw Error(
        Fault::duplicate, concat(owner.name(), " has two rows for one time"),
        concat("More than one row of ", owner.query(), " covers ", clock_text(entry.dow, entry.start), "."),
        "Keep one row for each direction, day and time. If the rows are meant for different ones, "
        "select the columns reverse, dow or time_of_day.");
}

// Whether `later`, moved by `shift`, starts while `earlier` lasts.
bool overlap(const Entry& earlier, const Entry& later, Seconds shift) {
    return earlier.kind == Kind::lasting && later.kind == Kind::lasting &&
           later.start + shift < earlier.start + earlier.duration - margin;
}

void check_day(Owner owner, Entries entries) {
    for (size_t i = 1; i < entries.size(); ++i) {
        const Entry& a = entries[i - 1];
        const Entry& b = entries[i];
        if (a.kind < Kind::timed || b.kind < Kind::timed || b.start - a.start < margin / 2 ||
            overlap(a, b, 0))
            two_rows(owner, b);
        if (a.kind != b.kind)
            throw Error(
                Fault::invalid_value, concat(owner.name(), " has rows with and without a duration"),
                concat("Column \"duration\" of ", owner.query(), " is NULL in only some rows of one day."),
                "Give every row of that day a duration, or none.");
    }
}

}  // namespace

void check_entries(Owner owner, Entries entries) {
    const Entries values = values_of(entries);
    for (size_t i = 0; i < values.size();) {
        const Entry& first = values[i];
        const Entries own = group(values, first.direction, first.dow);
        i += own.size();
        check_day(owner, own);
        // The last row may run on into the next day's.
        if (own.back().kind != Kind::lasting) continue;
        if (first.dow == Entry::every_day) {
            if (overlap(own.back(), first, day)) two_rows(owner, first);
            continue;
        }
        for (int ahead = 1; ahead <= days_per_week; ++ahead) {
            const Entries next = group(values, first.direction, (first.dow + ahead) % days_per_week);
            if (!next.empty() && overlap(own.back(), next.front(), ahead * day))
                two_rows(owner, next.front());
        }
    }
}

void Scheduler::plan(Owner edge, Entries entries, Direction direction, Schedule& out) const {
    const Entries values = values_of(entries);
    for (uint8_t dow = 0; dow < day_count_; ++dow) {
        const Entries own = governing(values, direction, dow);
        const bool refers = !own.empty() && own.front().kind == Kind::pattern;
        out.days.at(dow) = refers ? follow_pattern(edge, own.front(), dow) : DayPlan{own, edge};
        if (refers) out.days.at(dow).scale = own.front().value;
    }
    // A scale that all days have is the road's own, so that its curve can be shared.
    const std::span<DayPlan> days = std::span(out.days).first(day_count_);
    out.scale = std::ranges::all_of(days, [&](const DayPlan& d) { return d.scale == days[0].scale; })
                    ? days[0].scale
                    : 1;
    for (DayPlan& plan : days) plan.scale /= out.scale;

    out.closures.clear();
    add_closures(entries, direction, Entry::every_day, out.closures);
    for (const Entry& entry : values)
        if (entry.kind == Kind::pattern &&
            (entry.direction == direction || entry.direction == Direction::both))
            add_closures(patterns_.entries[entry.index], direction, entry.dow, out.closures);
}

DayPlan Scheduler::follow_pattern(Owner edge, const Entry& reference, uint8_t dow) const {
    const Entries all = patterns_.entries[reference.index];
    const Owner pattern{true, patterns_.ids[reference.index]};
    const Entries own = governing(values_of(all), Direction::both, dow);
    if (reference.dow == Entry::every_day || all.empty()) return {own, pattern};

    // Days sort before everyday rows, among the values and among the closures.
    const Entries closures = all.subspan(values_of(all).size());
    const bool has_days = all.front().dow != Entry::every_day ||
                          (!closures.empty() && closures.front().dow != Entry::every_day);
    if (has_days ||
        (all.front().kind == Kind::array && arrays_[all.front().index].size() % days_per_week == 0))
        throw Error(
            Fault::invalid_value, concat(edge.name(), " uses a weekly pattern for one day"),
            concat("A row of traffic_sql has both a dow and ", pattern.name(), ", which covers the week."),
            "Leave dow out of that row, or split the pattern into days.");
    return {own, pattern};
}

void Scheduler::add_closures(Entries entries, Direction direction, uint8_t only_on,
                             Vector<Window>& out) const {
    for (const Entry& entry : entries.subspan(values_of(entries).size())) {
        if (entry.direction != direction && entry.direction != Direction::both) continue;
        const uint8_t when = std::min(entry.dow, only_on);
        for (uint8_t dow = 0; dow < day_count_; ++dow)
            if (when == Entry::every_day || when == dow)
                out.push_back({dow * day + entry.start, dow * day + entry.start + entry.duration});
    }
}

}  // namespace tch
