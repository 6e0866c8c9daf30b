// Carrying the tables of tch_learn, in which each road's time is a number of its own times a pattern.
#pragma once

#include "osm/program/carry.h"

namespace tch::osm {

// A new road takes the sum of the times of what it was made of. What is wholly new in it is as much slower
// than its cost as like roads nearby are.
void carry_learned(Database& database, const std::string& traffic, const std::string& patterns,
                   const NewMap& map);

}  // namespace tch::osm
