#include "learn/shared_patterns.h"

#include <utility>

namespace tch {
namespace {

constexpr size_t most_patterns = 255;  // and the flat one
constexpr size_t most_examples = 30'000;
// Differences in time below this share are not worth a pattern, or a corner of one.
constexpr float negligible = 0.015F;

// A week's logarithms around their mean.
struct Example {
    Week shape;
    float level;
    float weight;
};

Example example_of(const Layers& layers, MapRoad map_road) {
    Example example{layers.factors(map_road), 0, 1};
    for (float& value : example.shape) example.level += value = std::log(std::clamp(value, 1e-3F, 1e3F));
    example.level /= hours_a_week;
    for (float& value : example.shape) value -= example.level;
    return example;
}

// In map roads that the compiler can do side by side.
float squared_distance(const Week& a, const Week& b) {
    std::array<float, 8> sums{};
    for (size_t i = 0; i < hours_a_week; i += sums.size())
        for (size_t k = 0; k < sums.size(); ++k) sums[k] += (a[i + k] - b[i + k]) * (a[i + k] - b[i + k]);
    return std::accumulate(sums.begin(), sums.end(), 0.0F);
}

class ShapeTree {
  public:
    explicit ShapeTree(Vector<Example> examples) : examples_(std::move(examples)), order_(examples_.size()) {
        std::iota(order_.begin(), order_.end(), 0);
        nodes_.push_back(node_of(order_));
        while (nodes_.size() < 2 * most_patterns - 1) {
            const auto worst = std::ranges::max_element(nodes_, {}, &Node::error);
            if (worst->error == 0) break;
            split(worst - nodes_.begin());
        }
    }

    uint32_t leaf_for(const Week& shape) const {
        uint32_t node = 0;
        while (const uint32_t first = nodes_[node].children)
            node = first + (nearer_second(shape, nodes_[first], nodes_[first + 1]) ? 1 : 0);
        return node;
    }
    const Week& shape_of(uint32_t node) const { return nodes_[node].mean; }

  private:
    struct Node {
        Week mean{};
        std::span<uint32_t> members;
        double error = 0;  // zero once it needs no split
        uint32_t children = 0;
    };

    static bool nearer_second(const Week& shape, const Node& first, const Node& second) {
        return squared_distance(shape, second.mean) < squared_distance(shape, first.mean);
    }

    Node node_of(std::span<uint32_t> members) const {
        checkpoint();
        Node node{{}, members};
        double weight = 0;
        for (const uint32_t member : members) weight += examples_[member].weight;
        for (const uint32_t member : members) {
            const auto share = static_cast<float>(examples_[member].weight / weight);
            for (size_t i = 0; i < hours_a_week; ++i) node.mean[i] += share * examples_[member].shape[i];
        }
        float widest = 0;
        for (const uint32_t member : members) {
            const float squared = squared_distance(examples_[member].shape, node.mean);
            node.error += examples_[member].weight * squared;
            widest = std::max(widest, squared);
        }
        if (widest < hours_a_week * negligible * negligible) node.error = 0;
        return node;
    }

    // Two means, from the node's own and that of the member which it suits least.
    void split(size_t index) {
        constexpr int rounds = 6;
        const std::span<uint32_t> members = nodes_[index].members;
        std::array<Node, 2> halves{nodes_[index]};
        halves[1].mean =
            examples_[*std::ranges::max_element(members, {}, [&](uint32_t member) {
                return examples_[member].weight * squared_distance(examples_[member].shape, halves[0].mean);
            })].shape;
        nodes_[index].error = 0;
        for (int round = 0; round < rounds; ++round) {
            const size_t second =
                members.end() - std::partition(members.begin(), members.end(), [&](uint32_t member) {
                    return !nearer_second(examples_[member].shape, halves[0], halves[1]);
                });
            if (second == 0 || second == members.size()) return;
            halves = {node_of(members.first(members.size() - second)), node_of(members.last(second))};
        }
        nodes_[index].children = static_cast<uint32_t>(nodes_.size());
        nodes_.insert(nodes_.end(), halves.begin(), halves.end());
    }

    Vector<Example> examples_;
    Vector<uint32_t> order_;
    Vector<Node> nodes_;
};

// Map roads weigh by how much they were driven. Those that weigh much are all taken, and of the
// rest an even sample.
Vector<Example> draw_examples(const Layers& layers, std::span<const float> free_flow) {
    Vector<double> weights(free_flow.size());
    for (MapRoad map_road = 0; map_road < weights.size(); ++map_road)
        weights[map_road] = free_flow[map_road] > 0 ? layers.evidence[map_road] + 1 : 0;
    const double stride = std::accumulate(weights.begin(), weights.end(), 0.0) / most_examples;
    Vector<Example> examples;
    double owed = 0;
    for (MapRoad map_road = 0; map_road < weights.size(); ++map_road) {
        checkpoint(map_road);
        if ((owed += weights[map_road]) < stride || weights[map_road] == 0) continue;
        examples.emplace_back(example_of(layers, map_road)).weight =
            static_cast<float>(std::exchange(owed, 0));
    }
    return examples;
}

// An hour's value stands at its middle. Those that a straight line between others passes
// closely are left out.
void add_corners(const Week& shape, Vector<Sample>& out) {
    const bool flat = std::ranges::max(shape) - std::ranges::min(shape) < 2 * negligible;
    const auto sample = [&](size_t i) {
        const double value = flat ? 1 : std::exp(shape[i % hours_a_week]);
        return Sample{(static_cast<double>(i) + 0.5) * hour, std::max(1e-3, std::round(value * 1e4) / 1e4)};
    };
    const auto passes_closely = [&](size_t from, size_t to) {
        for (size_t i = from + 1; i < to; ++i) {
            const double on_line = std::lerp(sample(from).value, sample(to).value,
                                             static_cast<double>(i - from) / static_cast<double>(to - from));
            if (std::abs(on_line / sample(i).value - 1) > negligible) return false;
        }
        return true;
    };
    // Each day keeps its first and its last hour.
    for (size_t first = 0; first < hours_a_week; first += 24) {
        for (size_t from = first, to = first; from < first + 23; from = to) {
            out.push_back(sample(from));
            for (to = first + 23; !passes_closely(from, to);) --to;
        }
        out.push_back(sample(first + 23));
    }
}

// A long way that points keep off is a ferry or the like, whose time no traffic changes.
bool runs_by_timetable(const LineRecord& line, float free_flow) {
    constexpr Seconds shortest = 180;
    constexpr double fastest = 20;  // metres a second
    return line.uses == 0 && free_flow > shortest && line.length < fastest * free_flow;
}

}  // namespace

SharedPatterns::SharedPatterns(const Image& image, const Layers& layers)
    : map_roads(layers.baseline.free_flow().size()), hours_seen(layers.hours_seen) {
    // Drivers had a reason to avoid a road that none of them took, and a router seeks out any guess that is
    // too low. So such a road gets this much more time, and may not be much quicker than its class, whatever
    // its neighbours are.
    constexpr double caution = 0.04;
    constexpr double least_of_class = 0.85;
    const ShapeTree tree(draw_examples(layers, layers.baseline.free_flow()));
    HashMap<uint32_t, uint32_t> numbers;
    Vector<double> lowest;  // of each pattern
    const auto pattern_for = [&](uint32_t key, const Week& shape) {
        const auto [number, fresh] = numbers.try_emplace(key, patterns.size());
        if (fresh) {
            add_corners(shape, patterns.items);
            patterns.close_list();
            lowest.push_back(std::ranges::min(patterns[number->second], {}, &Sample::value).value);
        }
        return number->second;
    };
    for (MapRoad map_road = 0; map_road < map_roads.size(); ++map_road) {
        checkpoint(map_road);
        const float free_flow = layers.baseline.free_flow()[map_road];
        const LineRecord& line = image.lines[map_road / 2];
        if (runs_by_timetable(line, free_flow))
            map_roads[map_road] = {pattern_for(UINT32_MAX, {}), free_flow};
        if (free_flow == 0 || map_roads[map_road].seconds > 0) continue;
        const Example own = example_of(layers, map_road);
        const uint32_t leaf = tree.leaf_for(own.shape);
        const uint32_t pattern = pattern_for(leaf, tree.shape_of(leaf));
        const double passes = layers.evidence[map_road] / free_flow;
        const double factor =
            std::max(std::exp(own.level) * (1 + caution * std::exp(-2 * passes)),
                     least_of_class * layers.class_factor(map_road) * std::exp(-passes / 4));
        // At no hour is it faster than both the map and the fleet.
        const double least =
            std::min<double>(free_flow, line.length / layers.highest_speed) / lowest[pattern];
        map_roads[map_road] = {
            pattern, static_cast<float>(std::clamp(std::max(least, free_flow * factor), 1e-3, 1e6))};
    }
}

Seconds SharedPatterns::time_on(MapRoad map_road, Seconds phase) const {
    const std::span<const Sample> samples = patterns[map_roads[map_road].pattern];
    phase = phase_of(phase, week);
    const auto after = std::ranges::upper_bound(samples, phase, {}, &Sample::time);
    const Sample from =
        after != samples.begin() ? after[-1] : Sample{samples.back().time - week, samples.back().value};
    const Sample to = after != samples.end() ? *after : Sample{samples[0].time + week, samples[0].value};
    return map_roads[map_road].seconds *
           std::lerp(from.value, to.value, (phase - from.time) / (to.time - from.time));
}

}  // namespace tch
