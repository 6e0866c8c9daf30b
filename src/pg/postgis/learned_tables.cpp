#include "pg/postgis/learned_tables.h"

#include "base/meter.h"
#include "pg/server/guard.h"

namespace tch::pg {
namespace {

// By this comment, `replace` tells the tables from a user's own.
constexpr std::string_view mark = "Made by tch_learn";

void run(const std::string& statement) {
    call([&] {
        if (SPI_execute(statement.c_str(), false, 0) < 0) elog(ERROR, "could not run a statement");
    });
}

// Without a replica identity, a table that is published refuses DELETE. A key would do too, but users may add
// rows that have none.
void give_identity(const std::string& table) { run(concat("ALTER TABLE ", table, " REPLICA IDENTITY FULL")); }

// As 0.2.0 left its tables. Altering one locks its readers out, so that is done only where it is needed.
bool is_published_without_identity(Oid table) {
    return call([&] {
        Relation relation = relation_open(table, AccessShareLock);
        PublicationDesc published;
        RelationBuildPublicationDesc(relation, &published);
        const bool lacks = published.pubactions.pubdelete &&
                           relation->rd_rel->relreplident != REPLICA_IDENTITY_FULL &&
                           !OidIsValid(RelationGetReplicaIndex(relation));
        relation_close(relation, AccessShareLock);
        return lacks;
    });
}

std::string prepare_table(const RangeVar& given, const char* suffix, const char* columns, bool replace) {
    const std::string own = concat(given.relname, suffix);
    RangeVar name = given;
    name.relname = const_cast<char*>(own.c_str());
    const Oid found = replace ? call([&] { return RangeVarGetRelid(&name, NoLock, true); }) : InvalidOid;
    const Oid schema = call(
        [&] { return OidIsValid(found) ? get_rel_namespace(found) : RangeVarGetCreationNamespace(&name); });
    std::string table =
        call([&] { return quote_qualified_identifier(get_namespace_name_or_temp(schema), name.relname); });
    if (OidIsValid(found)) {
        const char* comment = call([&] { return GetComment(found, RelationRelationId, 0); });
        if (comment == nullptr || !std::string_view(comment).starts_with(mark))
            throw Error(Fault::already_exists,
                        concat("relation \"", own, "\" already exists, and tch_learn did not make it"), {},
                        "Drop it, or choose another name.");
        if (is_published_without_identity(found)) give_identity(table);
        run(concat("LOCK ", table, " IN SHARE ROW EXCLUSIVE MODE"));
        return table;
    }
    if (OidIsValid(call([&] { return get_relname_relid(name.relname, schema); })))
        throw Error(Fault::already_exists, concat("relation \"", own, "\" already exists"), {},
                    "To learn anew, add replace => true.");
    run(concat("CREATE TABLE ", table, " (", columns, ")"));
    give_identity(table);
    return table;
}

// Inserts rows of four values of these types, some thousands at a time.
class Inserter {
  public:
    Inserter(const std::string& table, const char* columns, std::array<Oid, 4> types)
        : statement_(concat("INSERT INTO ", table, " (", columns,
                            ") SELECT pg_catalog.unnest($1), pg_catalog.unnest($2), pg_catalog.unnest($3), "
                            "pg_catalog.unnest($4)")),
          types_(types) {
        // Not TRUNCATE, so that readers see the old rows until the commit.
        run(concat("DELETE FROM ", table));
    }

    void add(std::array<Datum, 4> row) {
        for (size_t i = 0; i < row.size(); ++i) columns_.at(i).push_back(row.at(i));
        if (columns_[0].size() == 16'384) flush();
    }

    void flush() {
        call([&] {
            std::array<Oid, 4> array_types{};
            std::array<Datum, 4> arrays{};
            for (size_t i = 0; i < arrays.size(); ++i) {
                int16 length = 0;
                bool by_value = false;
                char alignment = 0;
                get_typlenbyvalalign(types_[i], &length, &by_value, &alignment);
                array_types[i] = get_array_type(types_[i]);
                arrays[i] =
                    PointerGetDatum(construct_array(columns_[i].data(), static_cast<int>(columns_[i].size()),
                                                    types_[i], length, by_value, alignment));
            }
            if (SPI_execute_with_args(statement_.c_str(), 4, array_types.data(), arrays.data(), nullptr,
                                      false, 0) < 0)
                elog(ERROR, "could not insert");
            for (const Datum array : arrays) pfree(DatumGetPointer(array));
        });
        for (Vector<Datum>& column : columns_) column.clear();
    }

  private:
    std::string statement_;
    std::array<Oid, 4> types_;
    std::array<Vector<Datum>, 4> columns_;
};

void tell_of_unseen(const std::array<bool, hours_a_week>& seen) {
    constexpr size_t most_spans = 12;
    const auto name_of = [](size_t week_hour) {
        constexpr std::array days{"Sunday",   "Monday", "Tuesday", "Wednesday",
                                  "Thursday", "Friday", "Saturday"};
        return concat(days.at(week_hour / 24 % days.size()), week_hour % 24 < 10 ? " 0" : " ", week_hour % 24,
                      ":00");
    };
    std::string spans;
    size_t count = 0;
    for (size_t from = 0; from < hours_a_week; ++from) {
        if (seen.at(from) || !seen.at((from + hours_a_week - 1) % hours_a_week)) continue;
        size_t to = from;
        while (!seen.at(to % hours_a_week)) ++to;
        if (++count <= most_spans) spans += concat(count > 1 ? ", " : "", name_of(from), " to ", name_of(to));
    }
    if (count > 0)
        notice({concat(std::ranges::count(seen, false), " of the week's 168 hours were never seen: ", spans,
                       count > most_spans ? concat(", and ", count - most_spans, " more spans") : ""),
                "They keep the shape of the hierarchy's present traffic, at the pace that was learned from "
                "like hours."});
}

}  // namespace

Vector<int64_t> edge_ids_of(const Image& image) {
    Vector<int64_t> ids(image.lines.size());
    std::ranges::transform(image.lines, ids.begin(), &LineRecord::edge_id);
    return ids;
}

LearnedTables::LearnedTables(const TableLabel& hierarchy, const std::string& name, bool replace) {
    constexpr size_t longest = NAMEDATALEN - sizeof "_patterns";
    const RangeVar* parsed = call(
        [&] { return makeRangeVarFromNameList(textToQualifiedNameList(cstring_to_text(name.c_str()))); });
    if (strlen(parsed->relname) > longest)
        throw Error(Fault::invalid_value, "the name is too long",
                    concat("The limit is ", longest, " bytes."));
    traffic_ = prepare_table(*parsed, "_traffic",
                             "edge_id bigint, reverse boolean, pattern_id bigint, time_scale real", replace);
    patterns_ = prepare_table(
        *parsed, "_patterns",
        "pattern_id bigint, dow integer, time_of_day time, travel_time double precision", replace);
    // osm2tch finds the tables that it must carry over to a new map by this.
    const std::string comment = concat(mark, " from hierarchy ", call([&] {
                                           return quote_qualified_identifier(
                                               get_namespace_name(hierarchy.schema), hierarchy.name.c_str());
                                       }));
    for (const std::string& table : {traffic_, patterns_})
        if (call([&] {
                return owns_table(
                    DatumGetObjectId(DirectFunctionCall1(regclassin, CStringGetDatum(table.c_str()))));
            }))
            run(concat("COMMENT ON TABLE ", table, " IS ",
                       call([&] { return quote_literal_cstr(comment.c_str()); })));
}

void LearnedTables::fill(const SharedPatterns& traffic, std::span<const int64_t> edge_ids) const {
    Meter::begin(Meter::Phase::storing);
    Inserter uses(traffic_, "edge_id, reverse, pattern_id, time_scale",
                  {INT8OID, BOOLOID, INT8OID, FLOAT4OID});
    for (MapRoad map_road = 0; map_road < traffic.map_roads.size(); ++map_road)
        if (const SharedPatterns::Use use = traffic.map_roads[map_road]; use.seconds > 0)
            uses.add({Int64GetDatum(edge_ids[map_road / 2]), BoolGetDatum(map_road % 2 == 1),
                      Int64GetDatum(use.pattern + 1), Float4GetDatum(use.seconds)});
    uses.flush();
    Inserter samples(patterns_, "pattern_id, dow, time_of_day, travel_time",
                     {INT8OID, INT4OID, TIMEOID, FLOAT8OID});
    for (uint32_t pattern = 0; pattern < traffic.patterns.size(); ++pattern)
        for (const Sample sample : traffic.patterns[pattern])
            samples.add({Int64GetDatum(pattern + 1), Int32GetDatum(static_cast<int32>(sample.time / day)),
                         TimeADTGetDatum(std::llround(std::fmod(sample.time, day) * USECS_PER_SEC)),
                         Float8GetDatum(sample.value)});
    samples.flush();
    notice({concat("wrote ", traffic_, " and ", patterns_, ", with ",
                   counted(traffic.patterns.size(), "pattern", "patterns")),
            {},
            "Give them to tch_rebuild, or to tch_build as traffic_sql and patterns_sql."});
    tell_of_unseen(traffic.hours_seen);
}

}  // namespace tch::pg
