// Reading an OpenStreetMap file: PBF, or XML that is plain or packed with gzip or bzip2.
#pragma once

#include "osm/files/object.h"

namespace tch::osm {

// Throws unless the file starts as one that each_object can read.
void check_file(const std::string& path);

// Visits those whose type is among the letters of `types`, in the file's order.
void each_object(const std::string& path, std::string_view types, const VisitObject& visit);

}  // namespace tch::osm
