// The benchmark's yardstick and judge: textbook time-dependent Dijkstra on a workload's CSV files,
// with a binary heap, stopping at the target. It shares no code with the extension.
//
//   dijkstra answers FOLDER COUNT SEED
//
// prints random trips with their travel times as CSV, and the mean time of a query on standard error. If the
// folder has live.csv, the trips leave from an hour before its window to the window's end.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <deque>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <map>
#include <queue>
#include <random>
#include <sstream>
#include <string>
#include <unordered_map>
#include <vector>

namespace {

constexpr double day = 86400;
using Values = std::vector<double>;

// A CSV file whose only quoted cells are arrays.
class Csv {
  public:
    explicit Csv(const std::string& path) : file_(path) {
        if (next())
            for (size_t i = 0; i < cells_.size(); ++i) columns_[cells_[i]] = i;
    }

    bool next() {
        std::string line;
        if (!std::getline(file_, line)) return false;
        cells_.assign(1, {});
        bool quoted = false;
        for (const char c : line) {
            if (c == '"')
                quoted = !quoted;
            else if (c == ',' && !quoted)
                cells_.emplace_back();
            else if (c != '\r')
                cells_.back() += c == '{' || c == '}' || c == ',' ? ' ' : c;
        }
        return true;
    }

    bool has(const std::string& column) const { return columns_.contains(column); }
    const std::string& cell(const std::string& column) const { return cells_.at(columns_.at(column)); }
    int64_t id(const std::string& column) const { return std::stoll(cell(column)); }
    Values array(const std::string& column) const {
        std::istringstream numbers(cell(column));
        Values values;
        for (double value = 0; numbers >> value;) values.push_back(value);
        return values;
    }

  private:
    std::ifstream file_;
    std::map<std::string, size_t> columns_;
    std::vector<std::string> cells_;
};

// The times of a live feed.
struct LiveWindow {
    double from = 0;
    double fades = 0;
    double until = 0;
};

struct Road {
    uint32_t from;
    uint32_t to;
    double cost;
    const Values* factors = nullptr;                     // on the cost, sampled evenly over a day
    const std::vector<const Values*>* speeds = nullptr;  // factors on the speed, in even steps, for each day

    const Values* closure = nullptr;  // its start in the day, and its length
    const Values* live = nullptr;     // its one travel time

    double exit_time(double time) const {
        if (closure != nullptr)
            time += std::max(0.0, (*closure)[1] - std::fmod(time + day - (*closure)[0], day));
        if (speeds != nullptr) return drive(time);
        if (factors == nullptr) return time + cost;
        const size_t count = factors->size();
        const double place = std::fmod(time, day) * static_cast<double>(count) * (1 / day);
        const size_t before = std::min<size_t>(static_cast<int>(place), count - 1);
        const double first = (*factors)[before];
        const double rise = (*factors)[before + 1 == count ? 0 : before + 1] - first;
        return time + cost * (first + rise * (place - static_cast<double>(before)));
    }

    double drive(double time) const {
        double remaining = cost;
        for (auto date = static_cast<size_t>(time / day);; ++date) {
            const Values& steps = *(*speeds)[date % 7];
            const double start = static_cast<double>(date) * day;
            const double length = day / static_cast<double>(steps.size());
            for (auto step = static_cast<size_t>((time - start) / length); step < steps.size(); ++step) {
                const double change = start + static_cast<double>(step + 1) * length;
                if (time + remaining / steps[step] <= change) return time + remaining / steps[step];
                remaining -= (change - time) * steps[step];
                time = change;
            }
            time = start + day;
        }
    }
};

// The vehicle enters at once, or waits for the window to start or to end.
double live_exit_time(const Road& road, double live, LiveWindow window, double time) {
    if (time >= window.until) return road.exit_time(time);
    if (time < window.from)
        return std::min(road.exit_time(time), live_exit_time(road, live, window, window.from));
    const double after = road.exit_time(window.until);
    const double faded = std::max(0.0, (time - window.fades) / (window.until - window.fades));
    return std::min(after, time + (1 - faded) * live + faded * (after - window.until));
}

class Roads {
  public:
    explicit Roads(const std::string& folder) {
        std::unordered_map<int64_t, size_t> road_of_edge;
        for (Csv edges(folder + "/edges.csv"); edges.next();) {
            const uint32_t source = number(edges.id("source"));
            const uint32_t target = number(edges.id("target"));
            road_of_edge[edges.id("id")] = roads_.size();
            roads_.push_back({source, target, std::stod(edges.cell("cost"))});
            roads_.push_back({target, source, std::stod(edges.cell("reverse_cost"))});
            if (edges.has("length_m")) lengths_.push_back(std::stod(edges.cell("length_m")));
        }
        if (roads_.empty()) throw std::runtime_error("there are no edges in " + folder);
        read_traffic(folder, road_of_edge);
        for (Csv closures(folder + "/closures.csv"); closures.next();) {
            const size_t index = road_of_edge.at(closures.id("edge_id"));
            roads_[index].closure = roads_[index + 1].closure = &arrays_.emplace_back(
                Values{std::stod(closures.cell("start")), std::stod(closures.cell("duration"))});
        }
        for (Csv live(folder + "/live.csv"); live.next();) {
            const size_t index = road_of_edge.at(live.id("edge_id")) + (live.cell("reverse") == "t" ? 1 : 0);
            roads_[index].live = &arrays_.emplace_back(Values{std::stod(live.cell("travel_time"))});
            window_ = {std::stod(live.cell("from")), std::stod(live.cell("fades")),
                       std::stod(live.cell("until"))};
        }
        std::erase_if(roads_, [](const Road& road) { return road.cost < 0; });
        std::stable_sort(roads_.begin(), roads_.end(),
                         [](const Road& a, const Road& b) { return a.from < b.from; });
        for (size_t i = 0; starts_.size() <= ids_.size();) {
            while (i < roads_.size() && roads_[i].from < starts_.size()) ++i;
            starts_.push_back(i);
        }
    }

    const std::vector<int64_t>& ids() const { return ids_; }
    double first_departure() const { return window_.until > 0 ? window_.from - day / 24 : 0; }
    double last_departure() const {
        return window_.until > 0 ? window_.until : weeks_.empty() ? day : 7 * day;
    }

    double travel_time(uint32_t source, uint32_t target, double departure) const {
        std::vector<double> reached(ids_.size(), HUGE_VAL);
        std::priority_queue<std::pair<double, uint32_t>> heap;  // by negated time
        reached[source] = departure;
        for (heap.emplace(-departure, source); !heap.empty();) {
            const double time = -heap.top().first;
            const uint32_t vertex = heap.top().second;
            heap.pop();
            if (vertex == target) break;
            if (time != reached[vertex]) continue;
            for (size_t i = starts_[vertex]; i < starts_[vertex + 1]; ++i) {
                const Road& road = roads_[i];
                const double exit = road.live == nullptr
                                        ? road.exit_time(time)
                                        : live_exit_time(road, road.live->front(), window_, time);
                if (exit >= reached[roads_[i].to]) continue;
                reached[roads_[i].to] = exit;
                heap.emplace(-exit, roads_[i].to);
            }
        }
        return reached[target] - departure;
    }

  private:
    uint32_t number(int64_t id) {
        if (numbers_.emplace(id, ids_.size()).second) ids_.push_back(id);
        return numbers_[id];
    }

    void split_week(const Values& week, std::vector<const Values*>& days) {
        const auto steps = std::ssize(week) / 7;
        for (auto at = week.begin(); days.size() < 7; at += steps)
            days.push_back(&arrays_.emplace_back(at, at + steps));
    }

    void read_traffic(const std::string& folder, const std::unordered_map<int64_t, size_t>& road_of_edge) {
        std::map<int64_t, const Values*> patterns;
        Csv rows(folder + "/patterns.csv");
        const bool speeds = rows.has("speed_factor");
        while (rows.next())
            patterns[rows.id("pattern_id")] =
                &arrays_.emplace_back(rows.array(speeds ? "speed_factor" : "time_factor"));
        for (Csv traffic(folder + "/traffic.csv"); traffic.next();)
            for (const size_t back : {0, 1}) {
                const size_t index = road_of_edge.at(traffic.id("edge_id")) + back;
                Road& road = roads_[index];
                if (road.cost < 0 ||
                    (traffic.has("reverse") && (traffic.cell("reverse") == "t") != (back == 1)))
                    continue;
                if (traffic.has("travel_time")) {
                    road.cost = 1;
                    road.factors = &arrays_.emplace_back(traffic.array("travel_time"));
                } else if (traffic.has("speed_kmh")) {
                    road.cost = lengths_.at(index / 2) * 3.6;
                    road.speeds = &weeks_[index];
                    split_week(traffic.array("speed_kmh"), weeks_[index]);
                } else if (speeds && !traffic.has("dow")) {
                    std::vector<const Values*>& days = weeks_[roads_.size() + traffic.id("pattern_id")];
                    if (days.empty()) split_week(*patterns.at(traffic.id("pattern_id")), days);
                    road.speeds = &days;
                } else if (speeds) {
                    road.speeds = &weeks_.try_emplace(index, 7, &free_flow_).first->second;
                    weeks_[index].at(traffic.id("dow") % 7) = patterns.at(traffic.id("pattern_id"));
                } else {
                    road.factors = patterns.at(traffic.id("pattern_id"));
                }
            }
    }

    const Values free_flow_{1.0};
    std::vector<int64_t> ids_;
    std::unordered_map<int64_t, uint32_t> numbers_;
    std::vector<Road> roads_;
    Values lengths_;
    LiveWindow window_;
    std::vector<size_t> starts_;
    std::deque<Values> arrays_;
    std::map<size_t, std::vector<const Values*>> weeks_;  // of the roads, and then of the patterns
};

}  // namespace

int main(int argc, char** argv) try {
    if (argc != 5 || std::string(argv[1]) != "answers")
        throw std::runtime_error("usage: dijkstra answers FOLDER COUNT SEED");
    const Roads roads(argv[2]);
    const int count = std::stoi(argv[3]);
    std::mt19937_64 random(std::stoull(argv[4]));
    std::chrono::duration<double, std::milli> searching{};
    std::cout << "source,target,departure,travel_time\n" << std::fixed << std::setprecision(6);
    for (int i = 0; i < count; ++i) {
        const auto source = static_cast<uint32_t>(random() % roads.ids().size());
        const auto target = static_cast<uint32_t>(random() % roads.ids().size());
        const uint64_t departure =
            static_cast<uint64_t>(roads.first_departure()) +
            random() % static_cast<uint64_t>(roads.last_departure() - roads.first_departure());
        const auto before = std::chrono::steady_clock::now();
        const double time = roads.travel_time(source, target, static_cast<double>(departure));
        searching += std::chrono::steady_clock::now() - before;
        std::cout << roads.ids()[source] << ',' << roads.ids()[target] << ',' << departure << ',';
        if (time != HUGE_VAL) std::cout << time;
        std::cout << '\n';
    }
    std::cerr << searching.count() / count << " ms per Dijkstra query\n";
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
