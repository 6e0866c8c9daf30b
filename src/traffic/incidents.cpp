#include "traffic/incidents.h"

#include <set>
#include <utility>

#include "base/containers/lists.h"
#include "base/invariant.h"
#include "image/side_row.h"

namespace tch {
namespace {

// Where incidents overlap, the slowest holds.
void add_phases(std::span<const Incident* const> incidents, Lists<Incidents::Phase>& phases) {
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
        if (phases.items.size() == phases.first.back() || phases.items.back().factor != *holding.begin())
            phases.items.push_back({events[i].time, *holding.begin()});
    }
    TCH_ASSERT(phases.items[phases.first.back()].from == Incident::always_before);
    phases.close_list();
}

// A state is a sum over the roads, so each phase adds its own part and takes off that of the one before.
Vector<Incidents::Spell> spells_of(std::span<const RoadId> roads, const Lists<Incidents::Phase>& phases) {
    Vector<Incidents::Spell> spells{{Incident::always_before, 0}};
    for (uint32_t i = 0; i < roads.size(); ++i) {
        uint64_t before = 0;
        for (const Incidents::Phase phase : phases[i]) {
            checkpoint(spells.size());
            const uint64_t own =
                phase.factor == 1 ? 0 : digest(std::array{phase.factor, static_cast<double>(roads[i])}).low;
            if (own != before) spells.push_back({phase.from, own - std::exchange(before, own)});
        }
    }
    cancellable_sort(spells, [](Incidents::Spell a, Incidents::Spell b) { return a.from < b.from; });
    size_t last = 0;
    for (size_t i = 1; i < spells.size(); ++i) {
        const Incidents::Spell next{spells[i].from, spells[last].state + spells[i].state};
        if (next.from != spells[last].from) ++last;
        spells[last] = next;
    }
    spells.resize(last + 1);
    return spells;
}

}  // namespace

Vector<Incident> incidents_in_row(std::span<const std::byte> row) {
    // Format 1 has no header, which is shorter than an incident.
    static_assert(sizeof(RowHeader) < sizeof(Incident));
    const bool bare = row.size() % sizeof(Incident) == 0 && !has_row_header(row);
    Vector<Incident> incidents =
        records_in<Incident>(bare ? row : row_body(row, sizeof(Incident), "incidents"));
    for (const Incident& incident : incidents)
        if (!(incident.factor >= 0 && incident.factor <= 1)) throw_malformed_row("incidents");
    return incidents;
}

Bundle Incidents::index(const Image& image, std::span<const Incident> incidents) {
    Vector<std::pair<RoadId, const Incident*>> found;
    for (const Incident& incident : incidents) {
        checkpoint();
        for (const bool reverse : {false, true})
            if ((incident.directions & (reverse ? Incident::backward : Incident::forward)) != 0 &&
                incident.from < incident.until)
                for (const RoadId road : image.roads_of(incident.edge_id, reverse))
                    found.emplace_back(road, &incident);
    }
    cancellable_sort(found);
    Vector<RoadId> roads;
    Lists<Phase> phases;
    Vector<const Incident*> own;
    for (size_t i = 0; i < found.size(); ++i) {
        own.push_back(found[i].second);
        if (i + 1 < found.size() && found[i + 1].first == found[i].first) continue;
        roads.push_back(found[i].first);
        add_phases(own, phases);
        own.clear();
    }
    release(found);
    return bundle(RoadSet::blocks_of(image.roads.size(), roads), phases.first, phases.items,
                  spells_of(roads, phases));
}

Incidents::Incidents(const Image& image, std::span<const std::byte> indexed)
    : image_(image),
      known_{{{image.fixed.size(), Known::no},
              {image.pairs.size(), Known::no},
              {image.choices.size(), Known::no}}} {
    unbundle(indexed, affected_.blocks, first_phases_, phases_, spells_);
}

bool Incidents::touch(Expansion expansion) {
    if (expansion.is_roads()) {
        for (uint32_t i = 0; i < expansion.road_count(); ++i)
            if (affected_.has(expansion.first_road() + i)) return true;
        return false;
    }
    const size_t kind = static_cast<size_t>(expansion.kind()) - static_cast<size_t>(Expansion::Kind::fixed);
    Known& known = known_.at(kind)[expansion.index()];
    if (known != Known::no) return known == Known::touched;
    checkpoint(expansion.index());
    bool touched = false;
    if (expansion.kind() == Expansion::Kind::choice)
        image_.each_option(expansion,
                           [&](Validity /*validity*/, Pair option) { touched = touched || touch(option); });
    else
        touched = touch(image_.parts_of(expansion));
    known = touched ? Known::touched : Known::clear;
    return touched;
}

}  // namespace tch
