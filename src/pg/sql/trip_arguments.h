// The arguments that most queries start with: hierarchy, source, target.
#pragma once

#include "pg/store/hierarchy.h"

namespace tch::pg {

struct Trip {
    explicit Trip(FunctionCallInfo fcinfo) : hierarchy(open_hierarchy(fcinfo)) {
        const std::optional<Vertex> from = hierarchy.vertex(PG_GETARG_INT64(1));
        const std::optional<Vertex> to = hierarchy.vertex(PG_GETARG_INT64(2));
        known = from && to;
        source = from.value_or(no_vertex);
        target = to ? hierarchy.image.end_of(*to) : no_vertex;
    }

    Hierarchy& hierarchy;
    bool known;  // both vertices
    Vertex source;
    Vertex target;
};

}  // namespace tch::pg
