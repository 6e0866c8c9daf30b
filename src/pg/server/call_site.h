// What one call in a query keeps from row to row.
//
// The planner may put a function on the inner side of a join, and then calls it again for every outer row,
// with arguments that it has had before. So a call site remembers the rows of its slow calls. That is sound
// for a STABLE function that returns a set: the executor makes its call site anew for each statement, so all
// those calls see one snapshot.
#pragma once

#include "pg/server/guard.h"

namespace tch::pg {

class Transformer;

struct CallSite {
    // It lies in the call's own memory context, which frees it and all that it points to.
    static CallSite& of(FunctionCallInfo fcinfo);

    Transformer* transformer;
    struct EarlierCalls* earlier;
};

// Returns the rows of an earlier call with the same arguments, or else those of body(fcinfo).
Datum recall_or(Datum (*body)(FunctionCallInfo), FunctionCallInfo fcinfo);

}  // namespace tch::pg

// As TCH_FUNCTION, for one that is STABLE, returns rows, and may take milliseconds.
#define TCH_SLOW_FUNCTION(name)                                   \
    static Datum name##_rows(FunctionCallInfo fcinfo);            \
    TCH_FUNCTION(name) { return recall_or(name##_rows, fcinfo); } \
    static Datum name##_rows(FunctionCallInfo fcinfo)
