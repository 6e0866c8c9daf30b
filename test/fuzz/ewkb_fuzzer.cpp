// Any bytes are read as a geometry or refused, and never claim more points than they hold.
#include <cstdlib>

#include "base/error.h"
#include "geometry/ewkb.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {  // NOLINT: libFuzzer's name
    tch::Geometry geometry;
    try {
        tch::read_ewkb(std::as_bytes(std::span(data, size)), geometry);
    } catch (const tch::Error& error) {
        if (error.fault != tch::Fault::invalid_value) std::abort();
    }
    if (geometry.points.size() * sizeof(tch::XY) > size) std::abort();
    return 0;
}
