// An OpenStreetMap file, read twice: for its roads and restrictions, and then for their nodes alone. So the
// file may be in any order, and memory follows the roads.
#pragma once

#include <unordered_map>

#include "osm/tagging/objects.h"

namespace tch::osm {

// In 10⁻⁷ degrees.
struct Location {
    static constexpr int32_t missing = INT32_MAX;

    int32_t x = missing;
    int32_t y = missing;

    double lon() const { return x / 1e7; }
    double lat() const { return y / 1e7; }
};

// Nodes are numbered in order of id.
struct Extract {
    std::vector<Way> ways;  // by id
    std::vector<uint32_t> way_nodes;
    std::vector<int64_t> node_ids;
    std::vector<Location> locations;
    std::unordered_map<uint32_t, Feature> features;
    std::vector<Relation> relations;  // by id

    const Feature* feature_at(uint32_t node) const {
        const auto found = features.find(node);
        return found != features.end() ? &found->second : nullptr;
    }
};

// Throws unless the file starts as one that read_extract can read.
void check_file(const std::string& path);

Extract read_extract(const std::string& path, const Profile& profile, Summary& summary);

}  // namespace tch::osm
