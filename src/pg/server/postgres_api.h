// PostgreSQL's headers, and all that differs between its versions.
#pragma once

// First, since port.h redefines the printf family.
#include <cstdio>
#include <span>
#include <string>

extern "C" {
#include <postgres.h>

#include <access/detoast.h>
#include <access/genam.h>
#include <access/heapam.h>
#include <access/htup_details.h>
#include <access/parallel.h>
#include <access/relation.h>
#include <access/tableam.h>
#include <access/xact.h>
#include <access/xlog.h>
#include <catalog/indexing.h>
#include <catalog/namespace.h>
#include <catalog/pg_am.h>
#include <catalog/pg_authid.h>
#include <catalog/pg_database.h>
#include <catalog/pg_extension.h>
#include <catalog/pg_inherits.h>
#include <catalog/pg_proc.h>
#include <catalog/pg_type.h>
#include <commands/comment.h>
#include <executor/spi.h>
#include <fmgr.h>
#include <funcapi.h>
#include <mb/pg_wchar.h>
#include <miscadmin.h>
#include <nodes/makefuncs.h>
#include <parser/parser.h>
#include <pgstat.h>
#include <pgtime.h>
#include <postmaster/bgworker.h>
#include <storage/bufmgr.h>
#include <storage/condition_variable.h>
#include <storage/dsm.h>
#include <storage/ipc.h>
#include <storage/lmgr.h>
#include <storage/lwlock.h>
#include <storage/pmsignal.h>
#include <storage/proc.h>
#include <storage/procarray.h>
#include <storage/shmem.h>
#include <storage/sinval.h>
#include <tcop/tcopprot.h>
#include <tcop/utility.h>
#include <utils/acl.h>
#include <utils/array.h>
#include <utils/builtins.h>
#include <utils/date.h>
#include <utils/datum.h>
#include <utils/fmgroids.h>
#include <utils/guc.h>
#include <utils/inval.h>
#include <utils/json.h>
#include <utils/lsyscache.h>
#include <utils/memutils.h>
#include <utils/multirangetypes.h>
#include <utils/numeric.h>
#include <utils/rangetypes.h>
#include <utils/rel.h>
#include <utils/snapmgr.h>
#include <utils/syscache.h>
#include <utils/timestamp.h>
#include <utils/tuplestore.h>
#include <utils/typcache.h>
#include <utils/varlena.h>
#include <utils/wait_event.h>
#if PG_VERSION_NUM >= 160000
#include <varatt.h>
#endif
}

#undef fprintf
#undef printf
#undef snprintf
#undef sprintf
#undef strerror
#undef vfprintf
#undef vprintf
#undef vsnprintf
#undef vsprintf

#if PG_VERSION_NUM < 150001
#error "tch needs PostgreSQL 15.1 or later"
#endif

namespace tch::pg {

// The server's macros mean its own, not the search space's.
using ::Node;

inline LocalTransactionId local_transaction() {
#if PG_VERSION_NUM >= 170000
    return MyProc->vxid.lxid;
#else
    return MyProc->lxid;
#endif
}

inline RangeType* range_of(Oid type, RangeBound* from, RangeBound* to) {
#if PG_VERSION_NUM >= 160000
    return make_range(lookup_type_cache(type, TYPECACHE_RANGE_INFO), from, to, false, nullptr);
#else
    return make_range(lookup_type_cache(type, TYPECACHE_RANGE_INFO), from, to, false);
#endif
}

inline std::span<const std::byte> bytes_of(const bytea* value) {
    return {reinterpret_cast<const std::byte*>(VARDATA_ANY(value)), VARSIZE_ANY_EXHDR(value)};
}

// `room` must hold VARHDRSZ more than the bytes.
inline const void* fill_bytea(void* room, std::span<const std::byte> bytes) {
    SET_VARSIZE(room, VARHDRSZ + bytes.size());
    if (!bytes.empty()) memcpy(VARDATA(room), bytes.data(), bytes.size());
    return room;
}

struct Elements {
    Datum* values;
    bool* nulls;
    int count;
};

inline Elements elements_of(ArrayType* array) {
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    Elements elements{};
    get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
    deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &elements.values,
                      &elements.nulls, &elements.count);
    return elements;
}

inline bool is_infinite([[maybe_unused]] const Interval& interval) {
#if PG_VERSION_NUM >= 170000
    return INTERVAL_NOT_FINITE(&interval);
#else
    return false;
#endif
}

inline bool owns_table(Oid table) {
#if PG_VERSION_NUM >= 160000
    return object_ownercheck(RelationRelationId, table, GetUserId());
#else
    return pg_class_ownercheck(table, GetUserId());
#endif
}

}  // namespace tch::pg
