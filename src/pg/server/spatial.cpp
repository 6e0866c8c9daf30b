#include "pg/server/spatial.h"

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

FormData_pg_type type_row(Oid type) {
    return call([&] {
        HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
        if (!HeapTupleIsValid(tuple)) elog(ERROR, "cache lookup failed for type %u", type);
        const FormData_pg_type row = *reinterpret_cast<Form_pg_type>(GETSTRUCT(tuple));
        ReleaseSysCache(tuple);
        return row;
    });
}

Oid postgis_schema() {
    Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
    ScanKeyData key;
    ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ, CStringGetDatum("postgis"));
    SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, nullptr, 1, &key);
    HeapTuple row = systable_getnext(scan);
    const Oid schema =
        row != nullptr ? reinterpret_cast<Form_pg_extension>(GETSTRUCT(row))->extnamespace : InvalidOid;
    systable_endscan(scan);
    table_close(extensions, AccessShareLock);
    return schema;
}

}  // namespace

bool is_spatial_type(Oid type) {
    const FormData_pg_type row = type_row(type);
    const std::string_view name = NameStr(row.typname);
    return (name == "geometry" || name == "geography") && row.typtype == TYPTYPE_BASE &&
           OidIsValid(row.typsend);
}

Oid postgis_geometry_type() {
    return call([] {
        return GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("geometry"),
                               ObjectIdGetDatum(postgis_schema()));
    });
}

Transformer* Transformer::create(MemoryContext context) {
    const Oid geometry = postgis_geometry_type();
    if (!OidIsValid(geometry))
        throw Error(Fault::unsupported, "coordinates in another SRID need PostGIS", {},
                    "Run CREATE EXTENSION postgis.");
    const Oid schema = type_row(geometry).typnamespace;
    return call([&] {
        auto* made = static_cast<Transformer*>(MemoryContextAllocZero(context, sizeof(Transformer)));
        made->schema_ = schema;
        Oid function = InvalidOid;
        bool varies = false;
        getTypeBinaryInputInfo(geometry, &function, &made->receive_parameter_);
        fmgr_info_cxt(function, &made->receive_, context);
        getTypeBinaryOutputInfo(geometry, &function, &varies);
        fmgr_info_cxt(function, &made->send_, context);
        const std::array<Oid, 2> arguments{geometry, INT4OID};
        function =
            GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum("st_transform"),
                            PointerGetDatum(buildoidvector(arguments.data(), 2)), ObjectIdGetDatum(schema));
        if (!OidIsValid(function) || get_func_rettype(function) != geometry)
            elog(ERROR, "could not find PostGIS's ST_Transform");
        fmgr_info_cxt(function, &made->transform_, context);
        made->scratch_ = AllocSetContextCreate(context, "tch transform", ALLOCSET_SMALL_SIZES);
        return made;
    });
}

bool Transformer::knows(int32_t srid) {
    constexpr int32_t first_built_in = 999000;
    if (srid >= first_built_in) return true;
    if (srid == asked_) return known_;
    known_ = call([&] {
        SPI_connect();
        SPI_execute(
            psprintf("SELECT FROM %s WHERE srid OPERATOR(pg_catalog.=) %d",
                     quote_qualified_identifier(get_namespace_name(schema_), "spatial_ref_sys"), srid),
            true, 1);
        const bool found = SPI_processed > 0;
        SPI_finish();
        return found;
    });
    asked_ = srid;
    return known_;
}

bool Transformer::transform(std::span<XY> places, int32_t from, int32_t to) {
    Vector<std::byte> ewkb = places.size() == 1 ? point_ewkb(places[0], from) : line_ewkb(places, from);
    const auto size = static_cast<int>(ewkb.size());
    ewkb.emplace_back();  // a receive function may look at the byte after its input
    MemoryContextReset(scratch_);
    const InContext in_scratch(scratch_);
    Geometry result;
    try {
        read_ewkb(bytes_of(call([&] {
                      StringInfoData input{reinterpret_cast<char*>(ewkb.data()), size, size + 1, 0};
                      const Datum given = ReceiveFunctionCall(&receive_, &input, receive_parameter_, -1);
                      return SendFunctionCall(&send_, FunctionCall2(&transform_, given, Int32GetDatum(to)));
                  })),
                  result);
    } catch (const ServerError& error) {
        // PostGIS raises this one from the arithmetic alone, when it holds nothing but memory. So it needs no
        // subtransaction, which a parallel query could not start.
        if (error.data->sqlerrcode != ERRCODE_INTERNAL_ERROR ||
            !std::string_view(error.data->message).starts_with("transform: "))
            throw;
    }
    if (result.points.size() != places.size()) return false;
    std::ranges::copy(result.points, places.begin());
    return true;
}

}  // namespace tch::pg
