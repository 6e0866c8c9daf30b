#include "osm/program/carry_learned.h"

#include "base/error.h"
#include "osm/program/table_rows.h"

namespace tch::osm {
namespace {

constexpr double seconds_a_day = 86'400;
constexpr double seconds_a_week = 7 * seconds_a_day;

// Samples by their second of the week, joined by straight lines.
using Shape = std::map<double, double>;

double value_at(const Shape& shape, double time) {
    const auto next = shape.upper_bound(time);
    const auto [from, low] = next != shape.begin() ? *std::prev(next)
                                                   : Shape::value_type(shape.rbegin()->first - seconds_a_week,
                                                                       shape.rbegin()->second);
    const auto [to, high] =
        next != shape.end() ? *next
                            : Shape::value_type(shape.begin()->first + seconds_a_week, shape.begin()->second);
    return std::lerp(low, high, (time - from) / (to - from));
}

struct Use {
    int64_t pattern;
    double scale;
};

class LearnedCarrier {
  public:
    LearnedCarrier(Database& database, const std::string& traffic, const std::string& patterns,
                   const NewMap& map)
        : database_(database), traffic_(traffic), patterns_(patterns), map_(map), graph_(map.graph) {}

    void carry() {
        read();
        Values rows("edge_id bigint, reverse boolean, pattern_id bigint, time_scale float8");
        for (const Road road : map_.changes.opened)
            if (const std::map<int64_t, double> parts = parts_of(road); !parts.empty()) {
                const Use use = sum_of(parts);
                rows.add(graph_.edge_of(road).id, road % 2 == 1, use.pattern, use.scale);
            }
        Values replaced("edge_id bigint, reverse boolean");
        for (const auto* roads : {&map_.changes.shut, &map_.changes.opened})
            for (const Road road : *roads) replaced.add(graph_.edge_of(road).id, road % 2 == 1);
        database_.run(
            concat("DELETE FROM ", traffic_, " WHERE edge_id IN (", query_of(map_.changes.retired), ")"));
        database_.run(
            concat("DELETE FROM ", traffic_, " WHERE (edge_id, reverse) IN (", replaced.query(), ")"));
        database_.run(
            concat("INSERT INTO ", traffic_, " (edge_id, reverse, pattern_id, time_scale) ", rows.query()));
        database_.run(concat("INSERT INTO ", patterns_,
                             " (pattern_id, dow, time_of_day, travel_time) SELECT id, dow, "
                             "time '00:00' + second * interval '1 s', value FROM (",
                             new_samples_.query(), ") AS samples"));
    }

  private:
    void read() {
        database_.each_row(
            concat(
                "SELECT pattern_id, 86400 * (dow % 7) + extract(epoch FROM time_of_day), travel_time FROM ",
                patterns_, " WHERE (pattern_id, dow, time_of_day, travel_time) IS NOT NULL"),
            [&](Database::Row row) {
                shapes_[number_in<int64_t>(row[0])][number_in<double>(row[1])] = number_in<double>(row[2]);
            });
        next_pattern_ =
            number_in<int64_t>(database_.run(concat("SELECT max(pattern_id) FROM ", patterns_))[0]) + 1;
        for (const auto& [id, shape] : shapes_)
            for (int hour = 0; hour < 168; ++hour) means_[id] += value_at(shape, 3600.0 * hour) / 168;
        std::vector<int64_t> wanted = map_.changes.retired;
        for (const auto& [road, likes] : map_.likes)
            for (const Road like : likes) wanted.push_back(graph_.edge_of(like).id);
        database_.each_row(
            concat("SELECT edge_id, reverse, pattern_id, coalesce(time_scale, 1) FROM ", traffic_,
                   " WHERE edge_id IN (", query_of(wanted), ") ORDER BY reverse NULLS FIRST"),
            [&](Database::Row row) {
                const Use use{number_in<int64_t>(row[2]), number_in<double>(row[3])};
                for (const bool reverse : {false, true})
                    if (shapes_.contains(use.pattern) && row[1] != (reverse ? "f" : "t"))
                        uses_[{number_in<int64_t>(row[0]), reverse}] = use;
            });
    }

    const Use* use_of(int64_t edge_id, bool reverse) const {
        const auto found = uses_.find({edge_id, reverse});
        return found != uses_.end() ? &found->second : nullptr;
    }

    // For each second of cost. The median, so that one odd neighbour does not decide.
    std::optional<Use> like_use(Road road) const {
        std::vector<Use> uses;
        if (const auto likes = map_.likes.find(road); likes != map_.likes.end())
            for (const Road like : likes->second)
                if (const Use* use = use_of(graph_.edge_of(like).id, like % 2 == 1))
                    uses.push_back({use->pattern, use->scale / graph_.cost(like)});
        std::ranges::stable_sort(uses, {}, [&](Use use) { return use.scale * means_.at(use.pattern); });
        return uses.empty() ? std::nullopt : std::optional(uses[uses.size() / 2]);
    }

    // The scale of each pattern.
    std::map<int64_t, double> parts_of(Road road) const {
        std::map<int64_t, double> parts;
        double covered = 0;
        const auto& moves = map_.changes.moves;
        for (const Move& move : std::span(std::ranges::lower_bound(moves, road / 2, {}, &Move::edge),
                                          std::ranges::upper_bound(moves, road / 2, {}, &Move::edge)))
            if (const Use* use = use_of(move.old_id, move.flipped != (road % 2 == 1))) {
                parts[use->pattern] += move.share * use->scale;
                covered += move.part;
            }
        if (covered > 1 - 1e-9) return parts;
        if (const std::optional<Use> like = like_use(road))
            parts[like->pattern] += (1 - covered) * graph_.cost(road) * like->scale;
        else
            for (auto& [pattern, scale] : parts) scale /= covered;
        std::erase_if(parts, [](const auto& part) { return !(part.second > 0); });
        return parts;
    }

    // It makes a new pattern only if the largest part's is off by more than a five-hundredth at some time.
    Use sum_of(const std::map<int64_t, double>& parts) {
        double mean = 0;
        Shape sum;
        for (const auto& [pattern, scale] : parts) {
            mean += scale * means_.at(pattern);
            if (parts.size() > 1)
                for (const auto& [time, value] : shapes_.at(pattern)) sum[time] = 0;
        }
        const int64_t main =
            std::ranges::max_element(parts, {}, [](const auto& part) { return part.second; })->first;
        const Use plain{main, mean / means_.at(main)};
        bool fits = true;
        for (auto& [time, value] : sum) {
            for (const auto& [pattern, scale] : parts) value += scale * value_at(shapes_.at(pattern), time);
            fits = fits && std::abs(plain.scale * value_at(shapes_.at(main), time) - value) <= value / 500;
        }
        if (fits) return plain;
        for (const auto& [time, value] : sum)
            new_samples_.add(next_pattern_, static_cast<int>(time / seconds_a_day),
                             std::fmod(time, seconds_a_day), value / plain.scale);
        return {next_pattern_++, plain.scale};
    }

    Database& database_;
    const std::string& traffic_;
    const std::string& patterns_;
    const NewMap& map_;
    const Graph& graph_;
    std::map<int64_t, Shape> shapes_;
    std::map<int64_t, double> means_;
    std::map<std::pair<int64_t, bool>, Use> uses_;
    int64_t next_pattern_ = 1;
    Values new_samples_{"id bigint, dow int, second float8, value float8"};
};

}  // namespace

void carry_learned(Database& database, const std::string& traffic, const std::string& patterns,
                   const NewMap& map) {
    allow_deletes(database, traffic);
    LearnedCarrier(database, traffic, patterns, map).carry();
}

}  // namespace tch::osm
