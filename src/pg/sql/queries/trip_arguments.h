// The arguments that most queries start with: hierarchy, source, target.
#pragma once

#include "pg/store/hierarchy.h"

namespace tch::pg {

struct Trip {
    explicit Trip(FunctionCallInfo fcinfo)
        : hierarchy(open_hierarchy(fcinfo)),
          router(hierarchy.router),
          origin(seeds(PG_GETARG_INT64(1), End::origin)),
          destination(seeds(PG_GETARG_INT64(2), End::destination)) {}

    bool known() const { return !origin.empty() && !destination.empty(); }

    Hierarchy& hierarchy;
    Router& router;
    Seeds origin;  // none for an unknown vertex
    Seeds destination;

  private:
    Seeds seeds(int64_t id, End end) const {
        return seeds_at(hierarchy.image, hierarchy.vertex(id).value_or(no_vertex), end);
    }
};

}  // namespace tch::pg
