// Quick one-sided approximation, for the bounds that contraction carries from arc to arc.
// It takes one pass and no memory, and leaves more corners than Imai-Iri would.
#pragma once

#include "ttf/function.h"

namespace tch {

enum class Side { lower, upper };

// A FIFO function with the same ends that lies on `side` of f, at most `tolerance` away.
void simplify(FunctionView f, Side side, Seconds tolerance, Function& out);

}  // namespace tch
