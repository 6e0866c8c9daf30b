#include "pg/sql/queries/arrays.h"

namespace tch::pg {
namespace {

constexpr int most_elements = 10'000'000;

void question_limits(Seconds shortest, Seconds longest) {
    constexpr Seconds minute = 60;
    if (shortest < minute && longest > 0 && longest <= 2 * minute &&
        first_warning_of_statement(Warning::limit_in_seconds))
        warn({concat("\"within\" is only ", longest, " seconds"),
              "An interval without a unit counts as seconds.",
              concat("For minutes, write '", longest, " min'.")});
}

}  // namespace

Vector<std::optional<Datum>> array_argument(FunctionCallInfo fcinfo, int index, const char* name) {
    ArrayType* array = call([&] { return PG_GETARG_ARRAYTYPE_P(index); });
    if (ARR_NDIM(array) > 1)
        throw Error(Fault::invalid_value,
                    concat("argument \"", name, "\" has ", ARR_NDIM(array), " dimensions"),
                    "It must have one.", "Flatten it with ARRAY(SELECT unnest(...)).");
    if (ARR_NDIM(array) == 1 && ARR_DIMS(array)[0] > most_elements)
        throw Error(Fault::limit, concat("argument \"", name, "\" has too many elements"),
                    concat("It has ", ARR_DIMS(array)[0], ", and the limit is ", most_elements, "."),
                    "Split it over several calls.");
    const Elements elements = call([&] { return elements_of(array); });
    Vector<std::optional<Datum>> result(elements.count);
    for (int i = 0; i < elements.count; ++i)
        if (!elements.nulls[i]) result[i] = elements.values[i];
    return result;
}

VertexArray::VertexArray(const Hierarchy& hierarchy, FunctionCallInfo fcinfo, int index, const char* name) {
    for (const std::optional<Datum> element : array_argument(fcinfo, index, name)) {
        checkpoint(ids.size());
        ids.push_back(element ? std::optional(DatumGetInt64(*element)) : std::nullopt);
        vertices.push_back(element ? hierarchy.vertex(*ids.back()).value_or(no_vertex) : no_vertex);
    }
}

Vector<Place> VertexArray::places(const Image& image, End end) const {
    Vector<Place> all;
    for (const Vertex junction : vertices) {
        checkpoint(all.size());
        all.push_back({seeds_at(image, junction, end)});
    }
    return all;
}

Seconds interval_length(Datum interval, const char* name) {
    const Interval& parts = *DatumGetIntervalP(interval);
    const Seconds length =
        is_infinite(parts) ? parts.month * never
                           : (double{DAYS_PER_MONTH} * parts.month + parts.day) * day + seconds(parts.time);
    if (length < 0)
        throw Error(Fault::invalid_value, concat("argument \"", name, "\" cannot be negative"),
                    concat("It is ", length, " seconds."));
    return length;
}

Seconds within_argument(FunctionCallInfo fcinfo, int index) {
    const Seconds within = interval_length(PG_GETARG_DATUM(index), "within");
    question_limits(within, within);
    return within;
}

Limits::Limits(FunctionCallInfo fcinfo, int index) {
    Seconds shortest = never;
    for (const std::optional<Datum> within : array_argument(fcinfo, index, "within")) {
        if (!within) continue;
        const Seconds length = lengths.emplace_back(interval_length(*within, "within"));
        cells.emplace_back(static_cast<const void*>(DatumGetPointer(*within)));
        shortest = length > 0 ? std::min(shortest, length) : shortest;
        longest = std::max(longest, length);
    }
    question_limits(shortest, longest);
}

Cell edges_cell(const Image& image, std::span<const RoadId> roads) {
    Vector<Datum> ids;
    for (const RoadId road : roads)
        if (!image.is_internal(road)) ids.push_back(Int64GetDatum(image.road_edges[road]));
    return call([&] {
        return static_cast<const void*>(construct_array(ids.data(), static_cast<int>(ids.size()), INT8OID,
                                                        sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
    });
}

}  // namespace tch::pg
