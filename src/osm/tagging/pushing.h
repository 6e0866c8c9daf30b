// A bicycle may be pushed wherever its rider may walk.
#pragma once

#include "osm/tagging/objects.h"

namespace tch::osm {

// The one who walks beside the vehicle. No value if it cannot be pushed.
std::optional<Profile> pusher_of(const Profile& profile);

}  // namespace tch::osm
