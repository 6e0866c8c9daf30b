#include "query/inspect/verify.h"

#include <random>

#include "base/error.h"
#include "search/roads/dijkstra.h"
#include "search/trip/arrival.h"

namespace tch {
namespace {

struct Ends {
    Vertex tail = no_vertex;
    Vertex head = no_vertex;
    bool operator==(const Ends&) const = default;
};

class ChainChecker {
  public:
    explicit ChainChecker(const Image& image) : image_(image) {
        ends_ = {Vector<Ends>(), Vector<Ends>(), Vector<Ends>(image.fixed.size()),
                 Vector<Ends>(image.pairs.size()), Vector<Ends>(image.choices.size())};
    }

    Ends ends(Expansion expansion) {
        if (expansion.kind() == Expansion::Kind::road)
            return {image_.road_tails[expansion.index()], image_.roads[expansion.index()].head};
        if (expansion.kind() == Expansion::Kind::run) return ends(image_.parts_of(expansion));
        Ends& known = ends_.at(static_cast<size_t>(expansion.kind()))[expansion.index()];
        if (known.tail != no_vertex) return known;
        if (expansion.kind() != Expansion::Kind::choice) return known = ends(image_.parts_of(expansion));
        image_.each_option(expansion, [&](Validity /*validity*/, Pair option) {
            const Ends own = ends(option);
            if (known.tail != no_vertex && known != own) broken();
            known = own;
        });
        return known;
    }

    [[noreturn]] static void broken() { throw_corrupt("shortcuts do not unpack to chains of roads"); }

  private:
    Ends ends(Pair parts) {
        const Ends first = ends(parts.first);
        if (!parts.second.exists()) return first;
        const Ends second = ends(parts.second);
        if (first.head != second.tail) broken();
        return {first.tail, second.head};
    }

    const Image& image_;
    std::array<Vector<Ends>, Expansion::kind_count> ends_;  // by kind of expansion
};

void verify_arcs(const Image& image) {
    ChainChecker checker(image);
    // Ranks are a post-order, so going down them, a vertex's ancestors are the latest seen at each depth.
    Vector<Vertex> ancestors(most_height);
    for (Vertex v = image.vertex_count(); v-- > 0;) {
        checkpoint();
        const VertexRecord& vertex = image.vertices[v];
        ancestors[vertex.depth] = v;
        if (!image.find_vertex(image.vertex_ids[v])) throw_corrupt("vertex ids cannot be looked up");
        for (ArcId a = vertex.first_arc; a < image.vertices[v + 1].first_arc; ++a) {
            const Vertex high = ancestors[image.arc_keys[a].depth()];
            if (checker.ends(image.arc(a).expansion) !=
                (a < image.arcs_of(v, true).end ? Ends{v, high} : Ends{high, v}))
                ChainChecker::broken();
        }
    }
}

// Returns what is wrong with an arrival, if anything. Beside a jump, either side's answer is right.
std::optional<std::string> flaw_in(const Traffic& traffic, Ends trip, Seconds departure, Seconds found) {
    const auto expected = [&](Seconds shift) {
        return Dijkstra(traffic, trip.tail, departure + shift).reach(trip.head).time;
    };
    const Seconds plain = expected(0);
    if (found == plain || std::abs(found - plain) <= exactness) return std::nullopt;
    if (found < plain ? found >= expected(-margin) - exactness : found <= expected(margin) + exactness)
        return std::nullopt;
    const Image& image = traffic.image();
    return concat("answer from vertex ", image.vertex_ids[trip.tail], " to ", image.vertex_ids[trip.head],
                  " is ", found - departure, " seconds, but its roads give ", plain - departure);
}

// The times around which an overlay answers: where the traffic changes within it, and some that
// stand for the rest.
Vector<Timestamp> instants_of(const Conditions& conditions, Timestamp now) {
    // Far from any end of the timestamps.
    constexpr Timestamp farthest = Timestamp{100'000} * 86'400 * one_second;
    Vector<Timestamp> instants;
    const Overlay* timed = conditions.timed;
    const auto add = [&](Timestamp at, bool lasting) {
        if (at < -farthest || at > farthest) return;
        const Seconds time = timed != nullptr ? seconds(at) - seconds(timed->scope.zero) : 0;
        if (lasting || (timed != nullptr && time >= timed->scope.known.from && time <= timed->scope.known.to))
            instants.push_back(at);
    };
    add(now, conditions.lasting != nullptr);
    if (timed != nullptr)
        add(timed->scope.zero + std::llround(timed->scope.known.from + 2 * hour) * one_second, false);
    if (conditions.live != nullptr)
        for (const Timestamp edge : conditions.live->edges()) add(edge, false);
    if (conditions.incidents != nullptr)
        for (const Incidents::Spell spell : conditions.incidents->spells())
            add(spell.from, conditions.lasting != nullptr && conditions.lasting->scope.state == spell.state);
    return instants;
}

}  // namespace

void verify(const Image& image, size_t samples, uint64_t seed) {
    verify_arcs(image);
    if (image.kind() == ImageKind::inexact_tch) return;
    std::mt19937_64 random(seed);
    ArrivalQuery<> query(image);
    for (size_t i = 0; i < samples; ++i) {
        checkpoint();
        const auto source = static_cast<Vertex>(random() % image.vertex_count());
        const auto target = static_cast<Vertex>(random() % image.vertex_count());
        const Seconds departure = std::uniform_real_distribution<Seconds>(0, image.period())(random);
        if (const auto flaw =
                flaw_in(image, {source, target}, departure, query.arrival(source, target, departure)))
            throw_corrupt(*flaw);
    }
}

void verify_overlays(Router& router, const Conditions& given, Timestamp now, size_t samples,
                     uint64_t seed) try {
    const Image& image = router.image();
    const Conditions& conditions = router.conditions();
    for (const Overlay* overlay : {conditions.lasting, conditions.timed})
        if (overlay != nullptr) verify_arcs(overlay->image);
    const Vector<Timestamp> instants = instants_of(conditions, now);
    if (instants.empty() || image.kind() == ImageKind::inexact_tch) return;
    Vector<RoadId> changed;
    for (RoadId road = 0; road < image.roads.size(); ++road) {
        checkpoint(road);
        if (!Traffic(image, given, 0).is_predicted(road)) changed.push_back(road);
    }
    std::mt19937_64 random(seed);
    for (size_t i = 0; i < samples; ++i) {
        checkpoint();
        Ends trip{static_cast<Vertex>(random() % image.vertex_count()),
                  static_cast<Vertex>(random() % image.vertex_count())};
        if (i % 2 == 0 && !changed.empty()) {
            const RoadId road = changed[random() % changed.size()];
            trip = {image.road_tails[road], i % 4 == 0 ? image.roads[road].head : trip.head};
        }
        // From an hour before the instant to half an hour after, on a quarter hour or not.
        const Microseconds step = random() % 2 == 0 ? 900 * one_second : 1;
        const auto offset = static_cast<Microseconds>(random() % (5400 * one_second)) - 3600 * one_second;
        const Timestamp at = instants[random() % instants.size()] + offset / step * step;
        const Microseconds phase = router.clock().span_from(at).phase;
        const Seconds found =
            router.search()
                .time<false>(router.traffic(at), {{trip.tail}}, {{trip.head}}, seconds(phase), true)
                .time;
        if (const auto flaw = flaw_in(Traffic(image, given, at - phase), trip, seconds(phase), found))
            throw_corrupt(*flaw);
    }
} catch (const Error& error) {
    // The image and the rows have passed, so whatever contradicts itself now is the overlay.
    if (error.fault != Fault::corrupt && error.fault != Fault::internal) throw;
    throw Error(Fault::corrupt, "the hierarchy has a damaged overlay",
                error.fault == Fault::corrupt ? error.report.detail : "Its shortcuts contradict each other.",
                "Call tch_unload, and then tch_load. The table itself is sound.");
}

}  // namespace tch
