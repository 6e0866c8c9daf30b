// What a build needs of PostGIS, which is neither linked nor required: its types, and ST_Transform.
#pragma once

#include "network/survey.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

// Whether a type is PostGIS's geometry or geography. Both send themselves as EWKB.
bool is_spatial_type(Oid type);

// By the PostGIS that this type belongs to, whose schema need not be on the search path.
ToDegrees conversion_to_degrees(Oid type, int32_t srid);

}  // namespace tch::pg
