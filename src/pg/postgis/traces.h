// GPS traces as arguments and as rows of a query.
#pragma once

#include "geometry/ewkb.h"
#include "gps/trace.h"
#include "pg/store/hierarchy.h"

namespace tch::pg {

// Adds the fixes of a line or point, with its M as their times. Throws for any other geometry.
void add_fixes(const Geometry& geometry, Trace& trace);

// Moves the trace from that SRID to the network's, and cleans it.
void prepare(FunctionCallInfo fcinfo, const Hierarchy& hierarchy, int32_t srid, double accuracy,
             Trace& trace);

}  // namespace tch::pg
