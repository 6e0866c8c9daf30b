// A value for each vertex that follows from those of its ancestors, worked out on demand.
//
// An arc names its upper end by depth, so those values must lie in an array by depth: a path of the
// elimination tree. Paths are kept, since a vertex nearby shares most of one.
#pragma once

#include "base/containers/paged.h"
#include "image/image.h"

namespace tch {

template <class Value>
class Ancestry {
  public:
    // No real value may equal `unknown`.
    Ancestry(const Image& image, Value unknown)
        : image_(image), unknown_(unknown), known_(image.vertex_count(), unknown) {}

    // solve(vertex, its depth, its ancestors' values by depth) gives a value that is not known yet.
    template <class Solve>
    Value of(Vertex v, Solve solve) {
        const Value value = known_[v];
        return value == unknown_ ? work_out(v, solve) : value;
    }

  private:
    struct Lineage {
        Vector<Vertex> vertices;
        Vector<Value> values;
    };

    // A wide search jumps about its rim, and would climb far each time. So once there have been many steps,
    // each block of ranks gets a path of its own. Ranks are a post-order, so those of one block are
    // neighbours.
    Lineage& path_near(Vertex v) {
        constexpr size_t many_steps = 50'000;
        constexpr size_t block = 512;
        constexpr size_t most_paths = 128;
        if (steps_ < many_steps) return paths_[0];
        paths_.resize(most_paths);
        return paths_[v / block % most_paths];
    }

    // Climbs until it meets the path, and comes down again.
    template <class Solve>
    [[gnu::noinline]] Value work_out(Vertex v, Solve solve) {
        auto& [vertices, values] = path_near(v);
        const uint32_t own = image_.vertices[v].depth;
        // Deeper entries are stale, and are overwritten before they are read.
        const size_t height = std::min<size_t>(vertices.size(), own + 1);
        vertices.resize(own + 1);
        if (values.size() <= own) values.resize(own + 1);
        uint32_t first = own + 1;
        for (; v != no_vertex && (first > height || vertices[first - 1] != v); v = image_.vertices[v].parent)
            vertices[--first] = v;
        steps_ += own - first;
        for (uint32_t depth = first; depth <= own; ++depth) {
            Value& value = known_[vertices[depth]];
            if (value == unknown_) value = solve(vertices[depth], depth, values.data());
            values[depth] = value;
        }
        return values[own];
    }

    const Image& image_;
    Value unknown_;
    Paged<Value> known_;
    Vector<Lineage> paths_ = Vector<Lineage>(1);
    size_t steps_ = 0;
};

}  // namespace tch
