// The one column of a query that says how slow a road is, in whichever unit.
#pragma once

#include "network/traffic_rows.h"
#include "pg/input/columns.h"

namespace tch::pg {

struct ValueColumn {
    const Column* column;
    Unit unit;
};

// Refuses a second one, or one beside `other`, which may be null.
inline std::optional<ValueColumn> find_value_column(Columns& columns, Arity arity, const Column* other) {
    std::optional<ValueColumn> found;
    for (const Unit unit :
         {Unit::travel_time, Unit::time_factor, Unit::speed_factor, Unit::speed_kmh, Unit::speed_mph}) {
        const Column& column =
            columns.find(column_name(unit), unit == Unit::travel_time ? Content::seconds : Content::number,
                         Need::alternative, arity);
        if (!column) continue;
        if (other != nullptr)
            columns.refuse({Fault::ambiguous_column,
                            concat(columns.query(), " has more than one value column"),
                            concat("It has both \"", other->name, "\" and \"", column.name, "\"."),
                            "Select only one of them."});
        other = &column;
        found = {&column, unit};
    }
    return found;
}

// `more` lists what else would do.
inline void refuse_missing_value(Columns& columns, const char* more) {
    columns.refuse(
        {Fault::missing_column, concat(columns.query(), " has no value column"), columns.describe(),
         concat("Name one with AS travel_time, time_factor, speed_factor, speed_kmh, speed_mph", more, ".")});
}

}  // namespace tch::pg
