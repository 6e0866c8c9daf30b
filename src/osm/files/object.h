// A node, way or relation as a file has it, in whichever format.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "osm/tagging/tags.h"

namespace tch::osm {

// In 10⁻⁷ degrees.
struct Location {
    static constexpr int32_t missing = INT32_MAX;

    int32_t x = missing;
    int32_t y = missing;

    bool known() const { return x != missing; }
    double lon() const { return x / 1e7; }
    double lat() const { return y / 1e7; }
};

// Its text lasts only while it is visited.
struct Object {
    struct Node {
        int64_t id;
        Location location;  // some files have it in the way
    };
    struct Member {
        char type;
        int64_t id;
        std::string_view role;
    };

    char type = 0;  // n, w or r
    int64_t id = 0;
    bool deleted = false;
    Location location;
    Tags tags;
    std::vector<Node> nodes;
    std::vector<Member> members;
};

using VisitObject = std::function<void(const Object&)>;

[[noreturn]] void refuse_file(const std::string& path, std::string_view problem, std::string detail = {},
                              std::string hint = {});
[[noreturn]] void refuse_history(const std::string& path);

}  // namespace tch::osm
