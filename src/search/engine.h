// The choice between the hierarchy and the roads. Every kind of search asks here.
#pragma once

#include "traffic/traffic.h"

namespace tch {

enum class Engine {
    // The shortcuts hold the traffic as it is.
    hierarchy,
    // They only bound it from below, since incidents slow roads. What the hierarchy finds still stands if it
    // meets none of them, and otherwise steers a search of the roads.
    roads,
};

inline Engine engine_for(const Traffic& traffic) {
    return traffic.incidents() == nullptr ? Engine::hierarchy : Engine::roads;
}

}  // namespace tch
