// The paper's measures of work (section 4). Queries take the counter as a template argument, so that
// the ordinary ones are compiled without it.
#pragma once

#include <cstddef>

namespace tch {

struct Counters {
    size_t vertices = 0;     // settled
    size_t arcs = 0;         // touched
    size_t evaluations = 0;  // of functions and bounds
    size_t points = 0;       // processed by link and minimum

    void settle(size_t count = 1) { vertices += count; }
    void touch(size_t count = 1) { arcs += count; }
    void evaluate(size_t count = 1) { evaluations += count; }
    void process(size_t count) { points += count; }
};

struct NoCounters {
    static void settle(size_t /*count*/ = 1) {}
    static void touch(size_t /*count*/ = 1) {}
    static void evaluate(size_t /*count*/ = 1) {}
    static void process(size_t /*count*/) {}
};

}  // namespace tch
