// An image that its owner has edited, checksum included, is refused or answers every kind of query.
//
// Raw bytes would rarely get past the header. So an input is a choice among some small hierarchies, a
// question, and a list of edits to the hierarchy's sections.
#include <fuzzer/FuzzedDataProvider.h>

#include <cstdlib>
#include <cstring>

#include "contract/build.h"
#include "geo/outline.h"
#include "geo/reached_roads.h"
#include "geo/site.h"
#include "geo/steps.h"
#include "geo/vicinity.h"
#include "gps/drives.h"
#include "image/validate.h"
#include "learn/learner.h"
#include "network/reader.h"
#include "overlay/build.h"
#include "query/arrive_by.h"
#include "query/inspect/explain.h"
#include "query/inspect/verify.h"
#include "query/matrix.h"
#include "query/reach.h"
#include "query/route_changes.h"
#include "query/routes/alternatives.h"
#include "query/routes/cheapest.h"
#include "query/via.h"
#include "tour/tour.h"

namespace tch::fuzz {
namespace {

constexpr int64_t side = 5;
constexpr int64_t vertex_ids = side * side;
constexpr int64_t edge_ids = 2 * vertex_ids;

XY place_of(int64_t vertex) {
    return {8.6 + 0.01 * static_cast<double>(vertex % side),
            49.4 + 0.01 * std::floor(static_cast<double>(vertex) / side)};
}

void add_traffic(NetworkReader& reader, int64_t edge, bool weekly) {
    const auto number = static_cast<double>(edge);
    const std::array<std::optional<double>, 4> factors{1, 0.3 + number / 100, 1, 1.4 - number / 50};
    TrafficRow row;
    if (weekly) row.dow = edge % days_per_week;
    if (edge % 11 == 0) {
        row.closed = true;
        row.time_of_day = 7 * hour;
        row.duration = hour;
    } else if (edge % 5 == 0) {
        row.scalar_column = true;
        row.value = 0.9;
        row.time_of_day = hour;
        reader.add_traffic(edge, {}, {}, row);
        row.value = 0.4;
        row.time_of_day = 8 * hour;
    } else {
        row.array = factors;
    }
    reader.add_traffic(edge, {}, {}, row);
}

// A grid with lines, traffic on most edges, closures, roads for visitors and turn restrictions.
Network grid(bool weekly) {
    NetworkReader reader;
    for (int64_t edge = 0; edge < edge_ids; ++edge) {
        const int64_t from = edge / 2;
        const int64_t to = from + (edge % 2 == 0 ? 1 : side);
        if (to >= vertex_ids || (edge % 2 == 0 && to % side == 0)) continue;
        const auto cost = static_cast<double>(300 + edge * 37 % 100);
        Edge row{edge, from, to, cost, edge % 7 == 0 ? -1 : cost};
        row.extra_costs = {static_cast<double>(edge % 3), static_cast<double>(edge % 4)};
        row.no_through = {edge % 13 < 3, edge % 13 < 2};
        row.snap_factor = edge % 6 == 1 ? 10 : 1;
        reader.add_edge(row);
        reader.add_line(edge,
                        {Geometry::Kind::line, weekly ? 4807 : 4326, {place_of(from), place_of(to)}, {}});
    }
    reader.end_edges([](std::span<XY> places) {
        for (XY& p : places) p = {0.9 * p.x, 0.9 * p.y};
        return true;
    });
    reader.set_unit(weekly ? Unit::speed_factor : Unit::time_factor);
    for (int64_t edge = 0; edge < edge_ids; ++edge)
        if (edge % 3 != 0) add_traffic(reader, edge, weekly);
    reader.add_no_through(21, {}, {Hours::every_day, 6 * hour, 3 * hour});
    reader.restrictions().add(std::array<int64_t, 2>{12, 15}, never, {});
    reader.restrictions().add(std::array<int64_t, 3>{22, 24, 27}, 60, {});
    reader.restrictions().add(std::array<int64_t, 2>{32, 35}, never, {},
                              {Hours::every_day, 7 * hour, 2 * hour});
    return reader.finish();
}

const std::vector<Bytes>& originals() {
    static const std::vector<Bytes> images = [] {
        std::vector<Bytes> built;
        for (const bool weekly : {false, true})
            for (const BuildOptions options : {BuildOptions::of(0.01),
                                               BuildOptions::of(0),
                                               BuildOptions::of(never),
                                               BuildOptions::of(0.01, false),
                                               {.most_exact_corners = 0}})
                built.push_back(build_image(grid(weekly), options));
        return built;
    }();
    return images;
}

template <class Word>
void edit_word(Bytes& bytes, size_t at, FuzzedDataProvider& input) {
    at = std::min(at / sizeof(Word) * sizeof(Word), bytes.size() - sizeof(Word));
    Word word = 0;
    std::memcpy(&word, &bytes[at], sizeof word);
    word = input.ConsumeBool() ? input.ConsumeIntegral<Word>() : word + input.ConsumeIntegral<int8_t>();
    std::memcpy(&bytes[at], &word, sizeof word);
}

void edit(Bytes& bytes, FuzzedDataProvider& input) {
    std::vector<size_t> starts{offsetof(Header, summary)};
    for (const Extent extent : read_header(bytes).extents)
        if (extent.count > 0) starts.push_back(extent.offset);
    starts.push_back(bytes.size());
    while (input.remaining_bytes() > 0) {
        const auto section = input.ConsumeIntegralInRange<size_t>(0, starts.size() - 2);
        const size_t at =
            starts[section] + input.ConsumeIntegral<uint16_t>() % (starts[section + 1] - starts[section]);
        const auto width = input.ConsumeIntegralInRange(0, 2);
        (width == 0   ? edit_word<uint16_t>
         : width == 1 ? edit_word<uint32_t>
                      : edit_word<uint64_t>)(bytes, at, input);
    }
    seal(bytes, read_header(bytes).summary);
}

// Like the server's, it ends.
class PlainClock final : public WallClock {
  public:
    explicit PlainClock(Seconds period) : period_(static_cast<Microseconds>(period) * one_second) {}
    ClockSpan span_from(Timestamp time) const override {
        return {time, end, (time % period_ + period_) % period_};
    }
    Timestamp add(Timestamp time, Seconds duration) const override {
        const double sum = static_cast<double>(time) + duration * one_second;
        if (!(sum > -2.1e17 && sum < static_cast<double>(end)))
            throw Error(Fault::bad_timestamp, "out of range");
        return time + std::llround(duration * one_second);
    }

  private:
    static constexpr Timestamp end = 9'223'371'331'200'000'000;
    Microseconds period_;
};

struct Question {
    explicit Question(FuzzedDataProvider& input)
        : kind(input.ConsumeIntegralInRange(0, 15)),
          source(input.ConsumeIntegralInRange<int64_t>(0, vertex_ids - 1)),
          target(input.ConsumeIntegralInRange<int64_t>(0, vertex_ids - 1)),
          time(Timestamp{input.ConsumeIntegral<uint16_t>()} * 10 * one_second),
          arrive_by(input.ConsumeBool()),
          exact(input.ConsumeBool()),
          incident(input.ConsumeIntegralInRange<int64_t>(0, 3 * edge_ids)) {}

    int kind;
    int64_t source;
    int64_t target;
    Timestamp time;
    bool arrive_by;
    bool exact;
    int64_t incident;  // an edge, if it is one
};

void ask_between_points(Router& router, const Question& q) {
    const Image& image = router.image();
    if (image.frames.empty()) return;
    const Traffic traffic = router.traffic(q.time);
    const Seconds time = router.clock().phase(q.time);
    const std::optional<XY> heading = q.source % 3 == 0 ? std::optional(XY{1, 0}) : std::nullopt;
    const Site from(traffic, time, {{place_of(q.source).x + 0.003, place_of(q.source).y}, heading},
                    End::origin);
    const Site to(traffic, time, {{place_of(q.target).x, place_of(q.target).y + 0.004}}, End::destination);
    if (!from.nearest || !to.nearest) return;
    from.nearest->nearer_end(image);
    trip(router, from.nearest->seeds, to.place.fallback(), q.time, q.arrive_by);
    if (const Path* path = router.route(from.nearest->seeds, to.nearest->seeds, q.time)) {
        trajectory(traffic, *path, from.nearest->position);
        driven_edges(traffic, *path);
    }
    Vicinity(router, {to.place, 1, q.time, q.arrive_by}, 200, 50).may_hold({place_of(q.source)});
    const Vector<ReachedRoads> roads = reached_roads(
        router, std::array{from.choice(true).seeds, to.choice(true).seeds}, 200, q.time, q.arrive_by);
    if (!q.exact) return;
    const std::array origins{from.choice(true).position, to.choice(true).position};
    Claims claims(image.frame(), roads, origins);
    for (size_t i = 0; i < origins.size(); ++i)
        Outliner(image, roads[i].lines, roads[i].whole, origins.at(i), &claims).outline(roads[i].lines);
}

void match_and_learn(const Image& image, const Question& q) {
    if (image.frames.empty()) return;
    Trace trace{{}, true};
    const XY corner{place_of(q.target).x, place_of(q.source).y};
    for (int i = 0; i < 40; ++i)
        trace.fixes.push_back({i < 20 ? between(place_of(q.source), corner, i / 20.0)
                                      : between(corner, place_of(q.target), i / 20.0 - 1),
                               20.0 * i});
    clean(trace, image.frame(), 10);
    RoadFacts facts(image);
    Matcher matcher(image, facts, 10);
    each_drive(image, matcher, trace, [](const Drive&) {});
    Learner learner(image, {});
    for (int i = 0; i < 5; ++i) learner.add(matcher, trace, [](Seconds time) { return time; });
    if (learner.matched() > 0) learner.finish(image);
}

void ask(Router& router, const Question& q, Vertex source, Vertex junction) {
    const Image& image = router.image();
    const Vertex target = image.end_of(junction);
    const Vector<ClockSpan> window = router.clock().spans(q.time, router.clock().add(q.time, 3 * hour));
    const Seeds from{{source}};
    const Seeds to{{target}};
    const std::array places{Place{from}, Place{to}, Place{{{junction}}}, Place{from}, Place{to}};
    // Enough for a matrix to work out its arcs' functions.
    Vector<Place> many;
    for (size_t i = 0; i < 20; ++i) many.push_back(places.at(i % places.size()));
    switch (q.kind) {
        case 0:
            trip(router, from, to, q.time, q.arrive_by, q.exact);
            return;
        case 1:
            router.route(from, to, q.time);
            return;
        case 2:
            profile_rows(router.profile(from, to, q.exact ? Fidelity::exact : Fidelity::estimate), window);
            return;
        case 3:
            route_changes(router, from, to, window);
            return;
        case 4:
            return matrix(router, {places, places, q.time, q.arrive_by, q.exact}, [](size_t, auto) {});
        case 5:
            return reach(router, std::array{source, target}, hour, q.time, q.arrive_by,
                         [](const Reached&) {});
        case 6:
            via(router, std::array{source, junction, source}, q.time, std::array{0.0, 60.0, 0.0});
            return;
        case 7:
            explain(image, q.arrive_by ? "arrival" : "dijkstra", source, target, router.clock().phase(q.time),
                    q.exact);
            return;
        case 8:
            return verify(image, 2, 1);
        case 9:
            return match_and_learn(image, q);
        case 10:
            return matrix(router, {many, many, q.time, q.arrive_by, true, true}, [](size_t, auto) {});
        case 11:
            nearest(router, {{to}, 2, q.time, q.arrive_by},
                    std::array{Place{from}, Place{to}, Place{{{junction}}}});
            return;
        case 12: {
            PriceMetrics metrics(image, q.time % 2 == 0 ? 0 : 1);
            cheapest(router, metrics, from, to, q.time, q.arrive_by ? never : 60, q.exact ? 0 : 1);
            return;
        }
        case 13:
            alternatives(router, from, to, q.time, {3, 2, 0.7});
            return;
        case 14:
            tour(router,
                 {{{{from}, {from}}, {{to}, {to}, 1e9, 2e9}, {{from}, {to}}, {{from}, {from}}}, q.arrive_by},
                 q.time, q.exact);
            return;
        default:
            return ask_between_points(router, q);
    }
}

void ask(const Image& image, const Question& q) {
    const PlainClock clock(image.period());
    Router router(image, clock);
    const Incident jam{q.incident,
                       q.time,
                       q.incident % 3 == 0 ? Incident::always_after : clock.add(q.time, hour),
                       q.incident % 2 == 0 ? 0 : 0.5,
                       Incident::both,
                       0};
    const Bundle incident_index = Incidents::index(image, {&jam, 1});
    Incidents incidents(image, bytes_in(incident_index));
    Feed feed{
        {q.time + (q.source - 12) * 300 * one_second, 900 * one_second, 2700 * one_second, Unit::time_factor},
        {}};
    for (int64_t edge = 0; edge < edge_ids && q.incident % 5 < 2; edge += 3)
        feed.entries.push_back(
            {edge, edge == 9 ? never : 0.5 + static_cast<double>(edge % 4), Direction::both});
    const Bundle live_index = Live::index(image, feed);
    const Live live(bytes_in(live_index));
    router.set_conditions({&incidents, &live});

    Conditions conditions = router.conditions();
    Bytes bytes;
    std::optional<Overlay> overlay;
    const std::optional<Incidents::Spell> spell = lasting_spell(conditions, q.time);
    if (const std::optional<Focus> focus = timed_focus(conditions, q.time); focus && q.incident % 7 < 3) {
        bytes = build_timed_overlay(image, conditions, clock, *focus, {});
        conditions.timed = &overlay.emplace(image, bytes);
    } else if (spell && q.incident % 7 < 3) {
        bytes = build_lasting_overlay(image, conditions, *spell, {});
        conditions.lasting = &overlay.emplace(image, bytes);
    }
    router.set_conditions(conditions);
    const std::optional<Vertex> source = image.find_vertex(q.source);
    const std::optional<Vertex> target = image.find_vertex(q.target);
    if (source && target) ask(router, q, *source, *target);
}

}  // namespace
}  // namespace tch::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {  // NOLINT: libFuzzer's name
    using namespace tch;
    using namespace tch::fuzz;
    FuzzedDataProvider input(data, size);
    Bytes bytes = originals()[input.ConsumeIntegralInRange<size_t>(0, originals().size() - 1)];
    const Question question(input);
    const bool edited = input.remaining_bytes() > 0;
    const MemoryLimit limit(size_t{100} << 20U, "the fuzzer's limit");
    try {
        edit(bytes, input);
        const Image image(bytes);
        validate(image);
        ask(image, question);
    } catch (const Error&) {
        if (!edited) std::abort();
    }
    return 0;
}
