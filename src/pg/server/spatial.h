// What is needed of PostGIS, which is neither linked nor required: its types, and ST_Transform. Its schema
// need not be on the search path.
#pragma once

#include "geometry/ewkb.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

// Whether a type is PostGIS's geometry or geography. Both send themselves as EWKB.
bool is_spatial_type(Oid type);

// InvalidOid if PostGIS is not installed.
Oid postgis_geometry_type();

class Transformer {
  public:
    // Lasts as long as the context. Throws if PostGIS is not installed.
    static Transformer* create(MemoryContext context);

    // It takes a query, except for the SRID that it was last asked.
    bool knows(int32_t srid);

    // False if the places lie where either system is not defined. Throws for an unknown SRID.
    bool transform(std::span<XY> places, int32_t from, int32_t to);

  private:
    Oid schema_;
    int32_t asked_;
    bool known_;
    FmgrInfo receive_;
    Oid receive_parameter_;
    FmgrInfo transform_;
    FmgrInfo send_;
    MemoryContext scratch_;
};

}  // namespace tch::pg
