// Arrays as arguments and results.
#pragma once

#include "pg/server/rows.h"
#include "pg/store/hierarchy.h"

namespace tch::pg {

// The elements of a one-dimensional array argument, which last until the function returns.
Vector<std::optional<Datum>> array_argument(FunctionCallInfo fcinfo, int index, const char* name);

// An array of ids, and their vertices: no_vertex for a NULL or unknown one.
struct VertexArray {
    VertexArray(const Hierarchy& hierarchy, FunctionCallInfo fcinfo, int index, const char* name);

    Vector<Place> places(const Image& image, End end) const;

    Vector<std::optional<int64_t>> ids;
    Vector<Vertex> vertices;
};

// In seconds, with days of 24 hours and months of 30 days. Throws if it is negative.
Seconds interval_length(Datum interval, const char* name);

// These two read the argument `within`, a limit on the travel time or an array of them. They warn of what
// looks like minutes without their unit, which PostgreSQL reads as seconds.
Seconds within_argument(FunctionCallInfo fcinfo, int index);
struct Limits {
    Limits(FunctionCallInfo fcinfo, int index);

    // Those that are not NULL.
    Vector<Cell> cells;
    Vector<Seconds> lengths;
    Seconds longest = 0;
};

// A bigint[] of the roads' edge ids.
Cell edges_cell(const Image& image, std::span<const RoadId> roads);

}  // namespace tch::pg
