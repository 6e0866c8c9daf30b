#include "pg/spatial.h"

#include "pg/guard.h"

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

// Its PROJ string, or null. Read directly, as PostGIS's schema need not be on the search path.
const char* definition_of(Oid schema, int32_t srid) {
    const Oid table = get_relname_relid("spatial_ref_sys", schema);
    const AttrNumber key = get_attnum(table, "srid");
    const AttrNumber column = get_attnum(table, "proj4text");
    if (!OidIsValid(table) || get_rel_relkind(table) != RELKIND_RELATION ||
        get_atttype(table, key) != INT4OID || get_atttype(table, column) != VARCHAROID)
        return nullptr;
    Relation relation = relation_open(table, AccessShareLock);
    ScanKeyData wanted;
    ScanKeyInit(&wanted, key, BTEqualStrategyNumber, F_INT4EQ, Int32GetDatum(srid));
    TableScanDesc scan = table_beginscan(relation, GetActiveSnapshot(), 1, &wanted);
    HeapTuple tuple = heap_getnext(scan, ForwardScanDirection);
    bool null = true;
    const Datum value = tuple != nullptr ? heap_getattr(tuple, column, RelationGetDescr(relation), &null) : 0;
    const char* definition = null ? nullptr : TextDatumGetCString(value);
    table_endscan(scan);
    relation_close(relation, NoLock);
    return definition;
}

// The value of +name= in a PROJ string, or nothing.
std::string parameter(const std::string& definition, const char* name) {
    const std::string key = concat("+", name, "=");
    const size_t at = definition.find(key);
    return at == std::string::npos
               ? ""
               : definition.substr(at + key.size(), definition.find(' ', at) - at - key.size());
}

double metres_in_unit(const std::string& definition) {
    const std::string factor = parameter(definition, "to_meter");
    double metres = 0;
    if (std::from_chars(factor.data(), factor.data() + factor.size(), metres).ec == std::errc())
        return metres;
    constexpr std::array<std::pair<std::string_view, double>, 7> units{{{"", 1},
                                                                        {"m", 1},
                                                                        {"ft", 0.3048},
                                                                        {"us-ft", 1200.0 / 3937},
                                                                        {"yd", 0.9144},
                                                                        {"km", 1000},
                                                                        {"link", 0.201168}}};
    for (const auto& [name, size] : units)
        if (parameter(definition, "units") == name) return size;
    return 0;
}

}  // namespace

bool is_spatial_type(Oid type) {
    const FormData_pg_type row = type_row(type);
    const std::string_view name = NameStr(row.typname);
    return (name == "geometry" || name == "geography") && row.typtype == TYPTYPE_BASE &&
           OidIsValid(row.typsend);
}

Metric metric_of(Oid type, int32_t srid) {
    if (srid == 0) {
        notice({"geom has no SRID, so its coordinates are taken as metres",
                {},
                "For longitude and latitude, select ST_SetSRID(geom, 4326)."});
        return {};
    }
    const Oid schema = type_row(type).typnamespace;
    const char* found = call([&] { return definition_of(schema, srid); });
    const std::string definition = found != nullptr ? found : "";
    const std::string projection = parameter(definition, "proj");
    if (projection == "longlat" || projection == "latlong") return {srid, Metric::Kind::geographic, 1};
    const double unit = metres_in_unit(definition);
    if (projection.empty() || !(unit > 1e-6 && unit < 1e6))
        throw Error(Fault::invalid_value, concat("the unit of SRID ", srid, " is not known"),
                    "Table spatial_ref_sys has no proj4text for it that gives one.",
                    "Select ST_Transform(geom, 4326) AS geom.");
    return {srid,
            projection == "merc" || projection == "webmerc" ? Metric::Kind::mercator : Metric::Kind::planar,
            unit};
}

}  // namespace tch::pg
