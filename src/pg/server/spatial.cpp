#include "pg/server/spatial.h"

#include "geometry/ewkb.h"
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

// The functions that take EWKB to EWKB in another SRID.
struct Transform {
    Oid receive = InvalidOid;
    Oid receive_parameter = InvalidOid;
    Oid transform = InvalidOid;
    Oid send = InvalidOid;
};

Transform find_transform(Oid schema) {
    Transform found;
    const Oid geometry =
        GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("geometry"), ObjectIdGetDatum(schema));
    bool varies = false;
    getTypeBinaryInputInfo(geometry, &found.receive, &found.receive_parameter);
    getTypeBinaryOutputInfo(geometry, &found.send, &varies);
    const std::array<Oid, 2> arguments{geometry, INT4OID};
    found.transform =
        GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum("st_transform"),
                        PointerGetDatum(buildoidvector(arguments.data(), 2)), ObjectIdGetDatum(schema));
    if (!OidIsValid(found.transform) || get_func_rettype(found.transform) != geometry)
        elog(ERROR, "could not find PostGIS's ST_Transform");
    return found;
}

// PostGIS raises an error for a place that it cannot transform, so this takes a subtransaction.
bool try_transform(const Transform& functions, Vector<std::byte> ewkb, Geometry& out) {
    constexpr int32 wgs84 = 4326;
    const auto size = static_cast<int>(ewkb.size());
    ewkb.emplace_back();  // a receive function may look at the byte after its input
    MemoryContext context = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    const auto end = [&](void (*how)()) {
        call(how);
        MemoryContextSwitchTo(context);
        CurrentResourceOwner = owner;
    };
    MemoryContext scratch = call([&] {
        BeginInternalSubTransaction(nullptr);
        return AllocSetContextCreate(context, "tch transform", ALLOCSET_SMALL_SIZES);
    });
    MemoryContextSwitchTo(scratch);
    const bytea* result = nullptr;
    try {
        result = call([&] {
            StringInfoData input{reinterpret_cast<char*>(ewkb.data()), size, size + 1, 0};
            const Datum given =
                OidReceiveFunctionCall(functions.receive, &input, functions.receive_parameter, -1);
            return OidSendFunctionCall(functions.send,
                                       OidFunctionCall2(functions.transform, given, Int32GetDatum(wgs84)));
        });
    } catch (const ServerError& error) {
        end(RollbackAndReleaseCurrentSubTransaction);
        // Any other, such as a cancel, is not about the place.
        if (error.data->sqlerrcode != ERRCODE_INTERNAL_ERROR) throw;
    }
    if (result != nullptr) {
        end(ReleaseCurrentSubTransaction);
        read_ewkb(bytes_of(result), out);
    }
    MemoryContextDelete(scratch);
    return result != nullptr;
}

}  // namespace

bool is_spatial_type(Oid type) {
    const FormData_pg_type row = type_row(type);
    const std::string_view name = NameStr(row.typname);
    return (name == "geometry" || name == "geography") && row.typtype == TYPTYPE_BASE &&
           OidIsValid(row.typsend);
}

ToDegrees conversion_to_degrees(Oid type, int32_t srid) {
    const Oid schema = type_row(type).typnamespace;
    const Transform functions = call([&] { return find_transform(schema); });
    return [=](std::span<XY> places) {
        Geometry line;
        if (!try_transform(functions, line_ewkb(places, srid), line) || line.points.size() != places.size())
            return false;
        std::copy(line.points.begin(), line.points.end(), places.begin());
        return true;
    };
}

}  // namespace tch::pg
