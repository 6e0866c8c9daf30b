#include "traffic/incidents.h"

#include <set>

#include "base/invariant.h"
#include "image/side_row.h"

namespace tch {

Vector<Incident> incidents_in_row(std::span<const std::byte> row) {
    // Format 1 has no header. The size tells, since a header is shorter than an incident.
    static_assert(sizeof(RowHeader) < sizeof(Incident));
    return records_in<Incident>(
        row.size() % sizeof(Incident) == 0 ? row : row_body(row, sizeof(Incident), "incidents"));
}

Incidents::Incidents(const Image& image, std::span<const Incident> incidents)
    : image_(image), affected_(image.roads.size()), fixed_(image.fixed.size()) {
    Vector<std::pair<RoadId, const Incident*>> found;
    for (const Incident& incident : incidents) {
        checkpoint();
        if (!(incident.factor >= 0 && incident.factor <= 1)) throw_corrupt("incidents are malformed");
        for (const bool reverse : {false, true})
            if ((incident.directions & (reverse ? Incident::backward : Incident::forward)) != 0 &&
                incident.from < incident.until)
                for (const RoadId road : image.roads_of(incident.edge_id, reverse))
                    found.emplace_back(road, &incident);
    }
    cancellable_sort(found);
    Vector<const Incident*> own;
    for (size_t i = 0; i < found.size(); ++i) {
        own.push_back(found[i].second);
        if (i + 1 < found.size() && found[i + 1].first == found[i].first) continue;
        add_road(found[i].first, own);
        own.clear();
    }
}

// Where incidents overlap, the slowest holds.
void Incidents::add_road(RoadId road, std::span<const Incident* const> incidents) {
    struct Event {
        Timestamp time;
        bool ends;
        double factor;
    };
    Vector<Event> events{{Incident::always_before, false, 1}};
    for (const Incident* incident : incidents) {
        events.push_back({incident->from, false, incident->factor});
        if (incident->until != Incident::always_after)
            events.push_back({incident->until, true, incident->factor});
    }
    cancellable_sort(events, [](const Event& a, const Event& b) { return a.time < b.time; });
    std::multiset<double, std::less<>, Counted<double>> holding;
    for (size_t i = 0; i < events.size(); ++i) {
        checkpoint(i);
        if (events[i].ends)
            holding.erase(holding.find(events[i].factor));
        else
            holding.insert(events[i].factor);
        if (i + 1 < events.size() && events[i + 1].time == events[i].time) continue;
        if (phases_.items.size() == phases_.first.back() || phases_.items.back().factor != *holding.begin())
            phases_.items.push_back({events[i].time, *holding.begin()});
    }
    TCH_ASSERT(phases_.items[phases_.first.back()].from == Incident::always_before);
    affected_[road] = true;
    list_of_.set(road, phases_.size());
    phases_.close_list();
}

bool Incidents::touch(Expansion expansion) {
    if (expansion.is_roads()) {
        const auto first = affected_.begin() + expansion.first_road();
        return std::find(first, first + expansion.road_count(), true) != first + expansion.road_count();
    }
    Known& known = fixed_[expansion.index()];
    if (known == Known::no)
        known = touch(image_.parts_of(expansion).first) || touch(image_.parts_of(expansion).second)
                    ? Known::touched
                    : Known::clear;
    return known == Known::touched;
}

}  // namespace tch
