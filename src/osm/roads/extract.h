// An OpenStreetMap file, read twice: for its roads and restrictions, and then for their nodes alone. So the
// file may be in any order, and memory follows the roads.
#pragma once

#include <map>
#include <unordered_map>

#include "osm/files/object.h"
#include "osm/tagging/objects.h"

namespace tch::osm {

// A road that is not for this vehicle, by the ids of its ends.
struct ClosedWay {
    int64_t id;
    std::array<int64_t, 2> ends;
};

// Nodes are numbered in order of id.
struct Extract {
    std::vector<Way> ways;  // by id
    std::vector<uint32_t> way_nodes;
    std::vector<int64_t> node_ids;
    std::vector<Location> locations;
    std::unordered_map<uint32_t, Feature> features;
    std::vector<Relation> relations;     // by id
    std::vector<ClosedWay> closed_ways;  // by id
    std::unordered_map<int64_t, size_t>
        ways_in_line;  // of each ferry relation, whether or not the file has them

    std::span<const uint32_t> nodes_of(const Way& way) const {
        return std::span(way_nodes).subspan(way.first, way.count);
    }
    const Feature* feature_at(uint32_t node) const {
        const auto found = features.find(node);
        return found != features.end() ? &found->second : nullptr;
    }
};

// By way, the tags that take the place of the file's. One with an empty value is removed.
using Edits = std::map<int64_t, std::map<std::string, std::string, std::less<>>>;

Extract read_extract(const std::string& path, const Profile& profile, const Edits& edits, Summary& summary);

}  // namespace tch::osm
