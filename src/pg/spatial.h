// What a build needs of PostGIS, which is neither linked nor required: its types, and its table of SRIDs.
#pragma once

#include "network/metric.h"
#include "pg/postgres_api.h"

namespace tch::pg {

// Whether a type is PostGIS's geometry or geography. Both send themselves as EWKB.
bool is_spatial_type(Oid type);

// From spatial_ref_sys, in the schema of that type. SRID 0 is taken as metres.
Metric metric_of(Oid type, int32_t srid);

}  // namespace tch::pg
