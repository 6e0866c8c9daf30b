#include "contract/contraction.h"

#include <cstring>
#include <memory>
#include <utility>

#include "base/error.h"
#include "base/meter.h"
#include "base/tasks.h"
#include "contract/grid_envelope.h"
#include "contract/witnesses.h"
#include "ttf/bounds/sampled_writer.h"

namespace tch {
namespace {

// A subtree is one task, which keeps its functions in one core's cache, if each thread can have this many.
constexpr Vertex subtrees_per_thread = 8;
// Above them, a task is a run of one vertex's arcs with about this many triangles.
constexpr size_t triangles_per_task = 64;
constexpr size_t roads_per_task = 1024;
// An arc that is no more than this many time-dependent roads in a row is evaluated, not bounded.
constexpr uint32_t direct_effort = 4;
constexpr uint32_t any_effort = 255;

// Where precision is automatic, an arc gets bytes by how many trips may pass it, which the size of its lower
// end's subtree tells. These hold for a subtree of one vertex.
// The bytes that it is worth to close a gap of the whole travel time. They grow with the size to the 3/4.
constexpr double daily_price = 20;
constexpr double weekly_price = 36;
// An option stays valid across a pause this short, which saves a record. It shrinks with the size's root.
constexpr Seconds bridged_at_leaf = 50'000;
// Arcs of vertices without floors are seldom read, so longer ones do without bounds.
constexpr uint32_t low_direct_effort = 12;

// An arc while triangles need it.
struct WorkingArc {
    Seconds least = 0;
    WorkingBounds function;  // none if it always takes `least`
};

class Contraction {
  public:
    Contraction(const Network& network, const RoadFunction& function_of, const Skeleton& skeleton,
                const BuildOptions& options)
        : network_(network),
          function_of_(function_of),
          period_(network.curves.period),
          skeleton_(skeleton),
          options_(options) {
        for (unsigned i = 0; i < options.threads; ++i) workers_.emplace_back(period_, options);
        result_.arenas.resize(options.threads);
    }

    Contracted run() {
        Meter::begin(Meter::Phase::pruning);
        run_together(
            options_.threads, [this, ranges = road_ranges()] { add_roads(ranges); }, [this] { make_room(); });
        // Ranges cost far less than functions, and rule out most arcs and triangles before any is linked.
        add_lower_paths(skeleton_, lower_, options_.threads, result_.ranges);
        add_witnesses(skeleton_, options_.threads, result_.ranges);
        Meter::begin(Meter::Phase::contracting, skeleton_.triangle_count);
        plan_tasks();
        tasks_.run(static_cast<unsigned>(workers_.size()));
        // The functions' own extremes are tighter than the sums that pruning started from.
        add_witnesses(skeleton_, options_.threads, result_.ranges);
        release(working_);
        drop_beaten_arcs(skeleton_, period_, size_for_witnesses_, options_.threads, result_);
        return std::move(result_);
    }

  private:
    struct Triangle {
        uint32_t first;
        uint32_t second;
    };
    // The triangles of each arc of one vertex.
    using Triangles = Lists<Triangle>;

    struct Worker {
        Worker(Seconds period, const BuildOptions& knobs)
            : envelope(period, knobs.kind == BuildKind::automatic ? 0 : knobs.epsilon),
              grid(period, knobs.finest_working),
              writer(period, knobs.epsilon),
              sampler(period) {}
        Envelope envelope;
        GridEnvelope grid;
        BoundsWriter writer;
        SampledWriter sampler;
        Samples lower;
        Samples upper;
        Samples spare;
        Vector<Candidate> candidates;
        Vector<TimedOption> offered;  // by a candidate's name
        Vector<WorkingBounds> road_functions;
        Vector<TimedOption> options;
        Function function;
        Vector<uint8_t> floors;
        Vector<uint32_t> words;
        Vector<std::pair<uint32_t, Triangle>> found;
        size_t triangles_seen = 0;    // that the meter has not been told of
        std::array<char, 128> gap{};  // keeps the next worker off this one's cache lines
    };

    Vector<Range> road_ranges() const {
        Vector<Range> ranges;
        cancellable_resize(ranges, network_.roads.size());
        Tasks tasks;
        for (size_t begin = 0; begin < ranges.size(); begin += roads_per_task)
            tasks.spawn([&, begin](unsigned /*worker*/) {
                Function f;
                for (size_t i = begin; i < std::min(begin + roads_per_task, ranges.size()); ++i) {
                    const Road& road = network_.roads[i];
                    Window times{road.scale, road.scale};
                    if (road.curve != no_curve) {
                        checkpoint();
                        function_of_(road, f);
                        times = travel_times(f);
                    }
                    if (road.open()) ranges[i] = {float_below(times.from), float_above(times.to)};
                }
            });
        tasks.run(options_.threads);
        return ranges;
    }

    // Lists each arc's roads, and starts its range from theirs.
    void add_roads(const Vector<Range>& ranges) {
        constexpr uint32_t no_arc = UINT32_MAX;
        Vector<uint32_t> arcs(network_.roads.size(), no_arc);
        cancellable_resize(result_.ranges, skeleton_.arc_count());
        for (uint32_t i = 0; i < arcs.size(); ++i) {
            checkpoint(i);
            const Road& road = network_.roads[i];
            // By FIFO, a loop never makes a trip quicker.
            if (!road.open() || road.tail == road.head) continue;
            arcs[i] = skeleton_.arc_between(skeleton_.rank[road.tail], skeleton_.rank[road.head]);
            Range& range = result_.ranges[arcs[i]];
            range = {std::min(range.least, ranges[i].least), std::min(range.most, ranges[i].most)};
        }
        roads_ = Lists<uint32_t>::collect(skeleton_.arc_count(), [&](auto add) {
            for (uint32_t i = 0; i < arcs.size(); ++i)
                if (arcs[i] != no_arc) add(arcs[i], i);
        });
    }

    void make_room() {
        lower_ = skeleton_.lower_links();
        cancellable_resize(result_.arcs, skeleton_.arc_count());
        cancellable_resize(working_, skeleton_.arc_count());
        efforts_.resize(skeleton_.arc_count());
    }

    void plan_tasks() {
        // A vertex's triangles are made of its descendants' arcs, so it may start once
        // its children have finished.
        waiting_for_ = Vector<std::atomic<uint32_t>>(skeleton_.size());
        for (Vertex v = 0; v < skeleton_.size(); ++v)
            if (skeleton_.parent(v) != no_vertex) ++waiting_for_[skeleton_.parent(v)];
        for (const Vertex root :
             skeleton_.subtrees(std::max(1U, skeleton_.size() / (subtrees_per_thread * options_.threads)))) {
            tasks_.spawn([this, begin = skeleton_.first_under(root), root](unsigned worker) {
                // Ranks are a post-order, so each vertex comes after all of its own subtree.
                for (Vertex v = begin; v <= root; ++v) {
                    const Triangles triangles = find_triangles(v, worker);
                    contract_arcs(v, triangles, 0, triangles.size(), worker);
                    if (v < root) free_lower_arcs(v);
                }
                finish_vertex(root);
            });
        }
    }

    void start_vertex(Vertex v, unsigned worker) {
        const auto triangles = std::make_shared<const Triangles>(find_triangles(v, worker));
        // This call counts as a task itself, so that the vertex cannot finish while its tasks
        // are still being spawned.
        waiting_for_[v] = 1;
        for (uint32_t begin = 0, end = 0; begin < triangles->size(); begin = end) {
            while (end < triangles->size() &&
                   triangles->first[end] - triangles->first[begin] < triangles_per_task)
                ++end;
            ++waiting_for_[v];
            tasks_.spawn([=, this](unsigned w) {
                contract_arcs(v, *triangles, begin, end, w);
                if (--waiting_for_[v] == 0) finish_vertex(v);
            });
        }
        if (--waiting_for_[v] == 0) finish_vertex(v);
    }

    void finish_vertex(Vertex v) {
        const Vertex parent = skeleton_.parent(v);
        // The atomic count also shows this thread's results to whichever starts the parent.
        if (parent != no_vertex && --waiting_for_[parent] == 0)
            tasks_.spawn([this, parent](unsigned worker) { start_vertex(parent, worker); });
        free_lower_arcs(v);
    }

    // A triangle needs an arc only while an end of that triangle, at most the arc's upper one, is contracted.
    void free_lower_arcs(Vertex v) {
        for (const Skeleton::Lower lower : lower_[v])
            for (const uint32_t arc : {up_arc(lower.link), down_arc(lower.link)}) working_[arc].function = {};
    }

    Triangles find_triangles(Vertex v, unsigned worker) {
        checkpoint();
        auto& found = workers_[worker].found;
        found.clear();
        const uint32_t first_arc = up_arc(skeleton_.higher.first[v]);
        const Vector<Range>& ranges = result_.ranges;
        const auto consider = [&](uint32_t arc, uint32_t first, uint32_t second) {
            // A triangle whose least time is over the greatest of some other path is never best.
            if (ranges[arc].admits(ranges[first].least + ranges[second].least))
                found.push_back({arc - first_arc, {first, second}});
        };
        size_t& seen = workers_[worker].triangles_seen;
        for (const Skeleton::Lower lower : lower_[v])
            skeleton_.triangles_on(lower.vertex, lower.link, [&](Link side, Link top) {
                ++seen;
                consider(up_arc(top), down_arc(lower.link), up_arc(side));
                consider(down_arc(top), down_arc(side), up_arc(lower.link));
            });
        if (seen >= 4096) Meter::advance(std::exchange(seen, 0));
        return Triangles::collect(2 * skeleton_.higher[v].size(), [&](auto add) {
            for (const auto& [list, triangle] : found) add(list, triangle);
        });
    }

    void contract_arcs(Vertex v, const Triangles& triangles, uint32_t begin, uint32_t end, unsigned worker) {
        for (uint32_t i = begin; i < end; ++i) {
            const uint32_t arc = up_arc(skeleton_.higher.first[v]) + i;
            Worker& w = workers_[worker];
            list_candidates(arc, triangles[i], w);
            // No best route uses it, so no triangle above may either.
            if (w.candidates.empty()) {
                result_.ranges[arc] = {};
                continue;
            }
            checkpoint();
            settle(arc, v, w);
            Contracted::Arc::pack(stored_form(arc, v, w), w.words);
            result_.arcs[arc] = Contracted::Arc(result_.arenas[worker].keep(w.words));
        }
    }

    Candidate::Part part(uint32_t arc) const {
        return {working_[arc].function ? &working_[arc].function : nullptr, working_[arc].least};
    }

    void list_candidates(uint32_t arc, std::span<const Triangle> triangles, Worker& w) const {
        w.candidates.clear();
        w.offered.clear();
        if (!result_.ranges[arc].needed()) return;
        const auto add = [&](Candidate::Part first, Candidate::Part second, Seconds least,
                             TimedOption option) {
            w.candidates.push_back({first, second, least, static_cast<uint32_t>(w.offered.size())});
            w.offered.push_back(option);
        };
        const std::span<const uint32_t> roads = roads_[arc];
        if (w.road_functions.size() < roads.size()) w.road_functions.resize(roads.size());
        for (size_t i = 0; i < roads.size(); ++i) {
            const Road& road = network_.roads[roads[i]];
            const TimedOption option{0, last_slot, roads[i], TimedOption::by_road};
            if (road.curve == no_curve) {
                add({nullptr, road.scale}, {}, road.scale, option);
                continue;
            }
            checkpoint();
            function_of_(road, w.function);
            w.road_functions[i] = outgrown(w.function) ? w.grid.lay_on_grid(w.function)
                                                       : WorkingBounds(w.function, {}, period_);
            add({&w.road_functions[i]}, {}, w.road_functions[i].range().from, option);
        }
        for (const Triangle t : triangles)
            add(part(t.first), part(t.second), working_[t.first].least + working_[t.second].least,
                {0, last_slot, t.first, t.second});
    }

    bool outgrown(FunctionView exact) const {
        return options_.kind == BuildKind::automatic &&
               static_cast<double>(exact.size()) > options_.most_exact_corners * period_ / day;
    }

    WorkingBounds merge(Vertex v, Worker& w) const {
        // One road is its own minimum.
        if (w.candidates.size() == 1 && w.offered[0].second == TimedOption::by_road &&
            w.road_functions[0].on_grid()) {
            w.options = w.offered;
            return std::move(w.road_functions[0]);
        }
        // A function on a grid has lost its corners, so all that it is merged with goes on a grid too.
        if (std::any_of(w.candidates.begin(), w.candidates.end(),
                        [](const Candidate& c) { return c.on_grid(); })) {
            WorkingBounds merged = w.grid.merge(w.candidates);
            list_meanings(w.grid.validities(), bridged_at_leaf / std::sqrt(skeleton_.subtree_size[v]), w);
            return merged;
        }
        WorkingBounds merged = w.envelope.merge(w.candidates);
        list_meanings(w.envelope.validities(), 0, w);
        return outgrown(merged.lower()) ? w.grid.lay_on_grid(merged.lower()) : std::move(merged);
    }

    // Works out an arc from its candidates, and leaves its options in w.options.
    void settle(uint32_t arc, Vertex v, Worker& w) {
        const Candidate& least =
            *std::min_element(w.candidates.begin(), w.candidates.end(),
                              [](const Candidate& a, const Candidate& b) { return a.least < b.least; });
        WorkingArc& working = working_[arc];
        Window times{least.least, least.least};
        // A constant that is no more than any other candidate's least time is best at all times.
        if (least.first.function == nullptr && least.second.function == nullptr) {
            w.options.assign(1, w.offered[least.name]);
        } else {
            working.function = merge(v, w);
            times = working.function.range();
        }
        working.least = times.from;
        result_.ranges[arc] = {float_below(times.from), float_above(times.to)};

        const TimedOption only = w.options.front();
        const uint32_t effort = w.options.size() > 1 ? any_effort
                                : only.second != TimedOption::by_road
                                    ? efforts_[only.first] + efforts_[only.second]
                                : working.function ? 1
                                                   : 0;
        efforts_[arc] = static_cast<uint8_t>(std::min(effort, any_effort));
    }

    std::span<const uint32_t> sampled(const WorkingBounds& f, Vertex v, Worker& w) const {
        const unsigned level = options_.finest_stored.level;
        const Spacing finest{f.on_grid() ? std::max(f.spacing().level, level) : level + 1};
        const GridPart whole{finest, 0, finest.count_in(period_) + 1};
        f.read(Side::lower, whole, w.lower, w.spare);
        f.read(Side::upper, whole, w.upper, w.spare);
        const double root = std::sqrt(skeleton_.subtree_size[v]);
        const double price =
            options_.extra_price * (period_ <= day ? daily_price : weekly_price) * root * std::sqrt(root);
        return w.sampler.write(w.lower, w.upper, finest, f.range(), price);
    }

    uint32_t most_effort_without_bounds(bool with_floors) const {
        if (options_.kind == BuildKind::tch) return 0;
        return options_.kind == BuildKind::automatic && !with_floors ? low_direct_effort : direct_effort;
    }

    Contracted::Arc::Parts stored_form(uint32_t arc, Vertex v, Worker& w) const {
        const bool with_floors = skeleton_.subtree_size[v] >= size_for_floors_;
        Contracted::Arc::Parts parts{result_.ranges[arc].least,
                                     static_cast<float>(std::max(0.0, part(arc).mean())),
                                     w.options,
                                     {},
                                     {}};
        const WorkingBounds* f = part(arc).function;
        WorkingBounds approximation;
        const bool one_road = w.options.size() == 1 && w.options[0].second == TimedOption::by_road;
        if (one_road || efforts_[arc] <= most_effort_without_bounds(with_floors)) {
            // Its roads are as quick to evaluate as bounds would be.
            parts.stores_bounds = false;
            if (f != nullptr && skeleton_.subtree_size[v] >= size_for_witnesses_)
                parts.bounds = std::as_bytes(sampled(*f, v, w));
        } else if (options_.kind == BuildKind::automatic) {
            parts.bounds = std::as_bytes(sampled(*f, v, w));
        } else if (options_.kind == BuildKind::atch) {
            parts.bounds = std::as_bytes(w.writer.write(f->lower(), f->upper()));
        } else if (options_.kind == BuildKind::tch) {
            parts.bounds = std::as_bytes(f->lower());
        } else {
            // The approximation stands in for the function, and may dip under it.
            const std::span<const uint32_t> record = w.writer.approximate(f->lower(), f->upper());
            const Packed packed = Bounds(record.data(), period_)[Side::lower];
            parts.bounds = std::as_bytes(record);
            parts.least = std::min(parts.least, packed.scale.base);
            if (with_floors) {
                packed.function({0, period_}, w.function);
                approximation = {w.function, {}, period_};
                f = &approximation;
            }
        }
        if (with_floors && f != nullptr) {
            f->hourly_levels(ArcKey(parts.least, 0, false), w.floors);
            parts.floors = w.floors;
        }
        return parts;
    }

    // Rounds the validities outward to slots, and joins those that are only a short gap apart.
    void list_meanings(std::span<const Envelope::Validity> validities, Seconds short_gap, Worker& w) const {
        // They are grouped by candidate, so this one is best throughout.
        if (validities.front().name == validities.back().name) {
            w.options.assign(1, w.offered[validities.front().name]);
            return;
        }
        const auto slot = [&](Seconds time) {
            return static_cast<uint16_t>(
                std::clamp(time / period_ * slots_per_period, 0.0, double{last_slot}));
        };
        const int bridged = slot(short_gap);
        w.options.clear();
        for (size_t i = 0; i < validities.size(); ++i) {
            TimedOption option = w.offered[validities[i].name];
            // Listing an option too often only costs a query time. The millisecond keeps a jump at a slot's
            // edge on both sides.
            option.from = slot(validities[i].window.from - 1e-3);
            option.to = slot(validities[i].window.to + 1e-3);
            if (i > 0 && validities[i].name == validities[i - 1].name &&
                option.from <= w.options.back().to + 1 + bridged)
                w.options.back().to = std::max(w.options.back().to, option.to);
            else
                w.options.push_back(option);
        }
    }

    const Network& network_;
    const RoadFunction& function_of_;
    Seconds period_;
    const Skeleton& skeleton_;
    BuildOptions options_;
    // Floors pay on the vertices that many trips pass. From this size of subtree on, they add a twentieth
    // or so to the image, and more would hardly speed up a query.
    Vertex size_for_floors_ =
        static_cast<Vertex>((options_.kind == BuildKind::automatic ? 1.5 : 1) * std::sqrt(skeleton_.size()));
    Vertex size_for_witnesses_ = options_.drops_beaten_arcs && options_.kind == BuildKind::automatic
                                     ? size_for_floors_ / 2
                                     : no_vertex;
    Lists<Skeleton::Lower> lower_;
    Lists<uint32_t> roads_;  // of each arc
    Vector<WorkingArc> working_;
    Vector<uint8_t> efforts_;                    // the time-dependent roads in an arc without a choice
    Vector<std::atomic<uint32_t>> waiting_for_;  // a vertex's unfinished children, then its unfinished tasks
    Vector<Worker> workers_;
    Contracted result_;
    Tasks tasks_;
};

}  // namespace

const uint32_t* Arena::keep(std::span<const uint32_t> words) {
    constexpr size_t smallest_block = size_t{1} << 10U;
    constexpr size_t largest_block = size_t{1} << 21U;
    if (blocks_.empty() || blocks_.back().capacity() - blocks_.back().size() < words.size()) {
        const size_t size =
            blocks_.empty() ? smallest_block : std::min(largest_block, 2 * blocks_.back().capacity());
        blocks_.emplace_back().reserve(std::max(size, words.size()));
    }
    Vector<uint32_t>& block = blocks_.back();
    return &*block.insert(block.end(), words.begin(), words.end());
}

void Contracted::Arc::pack(const Parts& parts, Vector<uint32_t>& out) {
    if (parts.options.size() >> 24U != 0) throw Error(Fault::limit, "a shortcut changes its route too often");
    out = {static_cast<uint32_t>(parts.options.size() << 8U | parts.floors.size()),
           static_cast<uint32_t>(parts.bounds.size() / sizeof(uint32_t) * 2 + (parts.stores_bounds ? 1 : 0)),
           std::bit_cast<uint32_t>(parts.least), std::bit_cast<uint32_t>(parts.mean)};
    for (const std::span<const std::byte> bytes :
         {std::as_bytes(parts.options), parts.bounds, std::as_bytes(parts.floors)}) {
        if (bytes.empty()) continue;
        const size_t at = out.size();
        // An overlay's floors may not fill their last word.
        out.resize(at + (bytes.size() + sizeof(uint32_t) - 1) / sizeof(uint32_t));
        std::memcpy(&out[at], bytes.data(), bytes.size());
    }
}

TimedOption Contracted::Arc::option(size_t i) const {
    TimedOption option{};
    std::memcpy(&option, words_ + head_words + option_words * i, sizeof option);
    return option;
}

Contracted contract(const Network& network, const RoadFunction& function_of, const Skeleton& skeleton,
                    const BuildOptions& options) {
    return Contraction(network, function_of, skeleton, options).run();
}

}  // namespace tch
