#include "overlay/plan.h"

#include <random>

#include "search/trip/arrival.h"

namespace tch {
namespace {

constexpr Microseconds one_hour = 3600 * one_second;
constexpr Microseconds shortest_lasting = 12 * one_hour;
// A period is a multiple of this, and no less than the least that it is given.
constexpr Seconds period_unit = 2 * hour;
// In this part of the period, functions return to where they began.
constexpr Seconds return_time = hour / 2;
// The longest of some random trips, times these, is what must fit before and after the focus. Jams lie after.
constexpr size_t trips_tried = 32;
constexpr double room_before = 1.25;
constexpr double room_after = 1.75;
constexpr Seconds longest_trip = 12 * hour;

// Calls visit(spell, whether it lasts) for those with incidents from `now` on, until it returns true.
template <class Visit>
void each_spell(const Conditions& conditions, Timestamp now, Visit visit) {
    if (conditions.incidents == nullptr) return;
    const std::span<const Incidents::Spell> spells = conditions.incidents->spells();
    for (size_t i = 0; i < spells.size(); ++i) {
        const Timestamp end = i + 1 < spells.size() ? spells[i + 1].from : Incident::always_after;
        const Timestamp from = std::max(now, spells[i].from);
        if (end > now && spells[i].state != 0 &&
            visit(Incidents::Spell{from, spells[i].state}, end - shortest_lasting >= from))
            return;
    }
}

}  // namespace

std::optional<Incidents::Spell> lasting_spell(const Conditions& conditions, Timestamp now) {
    std::optional<Incidents::Spell> found;
    each_spell(conditions, now, [&](Incidents::Spell spell, bool lasts) {
        if (lasts) found = spell;
        return lasts;
    });
    return found;
}

std::optional<Focus> timed_focus(const Conditions& conditions, Timestamp now) {
    std::optional<Focus> found;
    if (const Live* live = conditions.live) {
        found = Focus{live->edges().front(), live->edges().back() - live->edges().front()};
        if (live->edges().back() > now) return found;
    }
    each_spell(conditions, now, [&](Incidents::Spell spell, bool lasts) {
        // Whole hours, so that one overlay serves for a while.
        if (!lasts) found = Focus{spell.from - (spell.from % one_hour + one_hour) % one_hour, 2 * one_hour};
        return !lasts;
    });
    return found;
}

Span span_around(const Image& image, Window focus, Seconds least_period) {
    std::mt19937_64 random(image.vertex_count());
    ArrivalQuery<> query(image);
    Seconds longest = 0;
    for (size_t i = 0; i < trips_tried; ++i) {
        const auto source = static_cast<Vertex>(random() % image.vertex_count());
        const auto target = static_cast<Vertex>(random() % image.vertex_count());
        const Seconds time = query.arrival(source, target, focus.from) - focus.from;
        if (time != never) longest = std::clamp(time, longest, longest_trip);
    }
    const Seconds needed = focus.length() + (room_before + room_after) * longest + return_time;
    const Seconds period = std::clamp(std::ceil(needed / period_unit) * period_unit, least_period, week);
    const Seconds from = std::floor(focus.from - room_before * longest - std::max(0.0, period - needed) / 2);
    return {{from, from + period - return_time}, period};
}

}  // namespace tch
