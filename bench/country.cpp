// Generates a road-like network of about so many vertices, as a workload's CSV files:
//
//   country VERTICES FOLDER [vendor]
//
// Junctions lie on a lattice. Every 16th line of it is a main road, of a class that rises with the line's
// power of two, and main roads have rush hours. Around each of their crossings lies a town: a random tree
// of streets with some loops. Few streets join neighbouring towns, and few roads cross the rivers. That gives
// what makes real roads: 1.3 edges a vertex, dead ends, a hierarchy of speeds, and small separators.
//
// With "vendor", every road has a week of speeds in quarter hours, with noise and sudden jams.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <numeric>
#include <random>
#include <string>
#include <vector>

namespace {

constexpr uint32_t town = 16;     // lattice steps along its side
constexpr uint32_t region = 128;  // between rivers
constexpr double step_metres = 280;
constexpr std::array<double, 5> speeds_kmh{30, 60, 75, 90, 120};
constexpr int severities = 32;
constexpr int vendors_patterns = 1024;

// From 0 to 1, and the same for the same numbers.
double chance(uint64_t key, uint64_t salt) {
    uint64_t mixed = (key * 16 + salt + 1) * 0x9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 32U) * 0xD6E8FEB86659FD93;
    return static_cast<double>((mixed ^ mixed >> 32U) * 0xD6E8FEB86659FD93 >> 11U) * 0x1p-53;
}

// From a junction to the next one east or north.
struct Link {
    Link(uint32_t number, uint32_t side)
        : id(number),
          from(number / 2),
          to(from + (number % 2 == 0 ? 1 : side)),
          along(number % 2 == 0 ? from % side : from / side),
          line(number % 2 == 0 ? from / side : from % side) {}

    // One number for all links of a line over so many steps.
    uint64_t stretch(uint32_t steps) const { return (uint64_t{line} << 24U | along / steps) * 2 + id % 2; }
    // 0 for a street. Minor main roads have gaps.
    size_t road_class() const {
        const int rank = std::clamp(std::countr_zero(line + town / 2) - 3, 0, 4);
        return rank == 1 && chance(stretch(town), 0) < 0.3 ? 0 : rank;
    }

    uint32_t id;
    uint32_t from;
    uint32_t to;
    uint32_t along;
    uint32_t line;
};

bool is_built(const Link& link) {
    const size_t road_class = link.road_class();
    if ((link.along + 1) % region == 0)
        return road_class >= 2 || chance(link.id, 1) < (road_class > 0 ? 0.6 : 0.02);
    return road_class > 0 || chance(link.id, 1) < ((link.along + 1) % town == 0 ? 0.2 : 0.68);
}

// Those that are built anyway, and then as few more as join everything, within towns first.
std::vector<uint32_t> choose_links(uint32_t side) {
    std::vector<uint32_t> parent(size_t{side} * side);
    std::iota(parent.begin(), parent.end(), 0);
    const auto root = [&](uint32_t v) {
        while (parent[v] != v) v = parent[v] = parent[parent[v]];
        return v;
    };
    std::vector<uint32_t> chosen;
    std::array<std::vector<uint32_t>, 3> candidates;
    for (uint32_t id = 0; id < 2 * parent.size(); ++id)
        if (const Link link(id, side); link.along + 1 < side)
            candidates.at(is_built(link) ? 0 : (link.along + 1) % town != 0 ? 1 : 2).push_back(id);
    std::shuffle(candidates[1].begin(), candidates[1].end(), std::mt19937_64(side));
    for (const std::vector<uint32_t>& ids : candidates)
        for (const uint32_t id : ids) {
            const Link link(id, side);
            if (root(link.from) != root(link.to) || &ids == candidates.data()) chosen.push_back(id);
            parent[root(link.from)] = root(link.to);
        }
    std::sort(chosen.begin(), chosen.end());
    return chosen;
}

// Odd patterns jam more in the morning, and even ones in the evening.
void write_patterns(std::ostream& out) {
    out << "pattern_id,time_factor\n";
    for (int pattern = 0; pattern < 2 * severities; ++pattern) {
        const double morning = pattern % 2 == 1 ? 1 : 0.4;
        const double height = 0.1 + 1.4 * std::pow(pattern / (2.0 * severities), 2);
        out << pattern;
        for (int hour = 0; hour < 24; ++hour) {
            const auto peak = [&](double at, double width) {
                return std::exp(-std::pow((hour - at - chance(pattern, 2)) / width, 2));
            };
            out << (hour == 0 ? ",\"{" : ",")
                << 1 + height * (morning * peak(7.3, 1.3) + (1.4 - morning) * peak(16.7, 1.8) +
                                 0.15 * peak(12, 4));
        }
        out << "}\"\n";
    }
}

void write_vendors_patterns(std::ostream& out) {
    out << "pattern_id,speed_factor\n";
    for (int pattern = 0; pattern < vendors_patterns; ++pattern) {
        out << pattern;
        for (int step = 0; step < 7 * 96; ++step) {
            const uint64_t key = pattern * 1000 + step;
            const int date = step / 96;
            const auto peak = [&](double at) {
                return std::exp(-std::pow((step % 96 / 4.0 - at - chance(pattern, 2)) / 1.5, 2));
            };
            const double rush = (date % 6 == 0 ? 0.3 : 1) * chance(pattern, 7) * (peak(7.3) + peak(16.7));
            const double jam = chance(key, 8) < 0.1 * rush ? 0.4 : 1;
            out << (step == 0 ? ",\"{" : ",")
                << std::round(100 * jam * (0.92 + 0.08 * chance(key, 9)) / (1 + rush)) / 100;
        }
        out << "}\"\n";
    }
}

void write_roads(uint32_t side, bool vendor, std::ostream& edges, std::ostream& traffic) {
    edges << "id,source,target,cost,reverse_cost\n";
    traffic << "edge_id,reverse,pattern_id\n";
    for (const uint32_t id : choose_links(side)) {
        const Link link(id, side);
        const double winding = (0.5 + chance(id, 3)) * (0.85 + 0.3 * chance(link.stretch(town), 4));
        const double cost = step_metres * winding * 3.6 / speeds_kmh.at(link.road_class());
        edges << id << ',' << link.from << ',' << link.to << ',' << cost << ',' << cost << '\n';
        if (link.road_class() == 0 && !vendor) continue;
        const int pattern = static_cast<int>(vendor ? chance(id, 6) * vendors_patterns
                                                    : chance(link.stretch(2 * town), 6) * 2 * severities);
        traffic << id << ",f," << pattern << '\n' << id << ",t," << (pattern ^ 1) << '\n';
    }
}

}  // namespace

int main(int count, char** arguments) {
    const bool vendor = count == 4 && std::string(arguments[3]) == "vendor";
    const double vertices = count == 3 || vendor ? std::strtod(arguments[1], nullptr) : 0;
    if (!(vertices >= 100 && vertices <= 1e9)) {
        std::cerr << "usage: country VERTICES FOLDER [vendor]\n";
        return 2;
    }
    const std::string folder = arguments[2];
    std::ofstream edges(folder + "/edges.csv");
    std::ofstream traffic(folder + "/traffic.csv");
    std::ofstream patterns(folder + "/patterns.csv");
    (vendor ? write_vendors_patterns : write_patterns)(patterns);
    write_roads(static_cast<uint32_t>(std::ceil(std::sqrt(vertices))), vendor, edges, traffic);
    if (edges.flush() && traffic.flush() && patterns.flush()) return 0;
    std::cerr << "could not write to " << folder << '\n';
    return 1;
}
