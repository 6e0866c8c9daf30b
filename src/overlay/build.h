// Contracting an image again, in its own order, with the traffic that is set on it.
//
// The skeleton is the whole one, since a jam can make an arc best that the build had dropped. A timed overlay
// takes each road's function on a few hours, and closes it into a short period of its own. So its cost
// follows those hours, and not the week.
#pragma once

#include "contract/options.h"
#include "image/writer.h"
#include "overlay/plan.h"

namespace tch {

// Each returns the bytes of an Overlay. Of the options, those for precision are the overlay's own.
Bytes build_lasting_overlay(const Image& image, const Conditions& conditions, Incidents::Spell spell,
                            BuildOptions options);
Bytes build_timed_overlay(const Image& image, const Conditions& conditions, const WallClock& clock,
                          Focus focus, BuildOptions options);

}  // namespace tch
