// Farm and forest tracks whose tags say nothing of motor vehicles. Most countries allow them, but no
// driver takes one as a shortcut. So only those are kept that join roads which nothing else does, and
// only for reaching those.
#pragma once

#include "osm/roads/extract.h"

namespace tch::osm {

void drop_needless_tracks(Extract& extract, Summary& summary);

}  // namespace tch::osm
