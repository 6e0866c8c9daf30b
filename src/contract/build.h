// A network to an image: order, contract, assemble.
#pragma once

#include "contract/options.h"
#include "image/writer.h"
#include "network/network.h"

namespace tch {

// The node order of an earlier build. It serves again if the roads connect as they did.
struct EarlierOrder {
    Digest topology;
    Vector<int64_t> vertex_ids;  // by rank
    Vector<Vertex> copies;       // as in the image
    bool reused = false;
};

// The summary's time zone and times are left for the caller to seal in.
Bytes build_image(Network network, const BuildOptions& options, EarlierOrder* earlier = nullptr);

}  // namespace tch
