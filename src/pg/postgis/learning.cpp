#include "pg/postgis/learning.h"

#include "learn/likeness.h"
#include "pg/input/cursor.h"
#include "pg/server/rows.h"

namespace tch::pg {

void require_arguments(FunctionCallInfo fcinfo, const char* function,
                       std::initializer_list<std::pair<int, const char*>> arguments) {
    for (const auto& [index, name] : arguments)
        if (PG_ARGISNULL(index))
            throw Error(Fault::null_value,
                        concat("argument \"", name, "\" of ", function, " cannot be NULL"));
}

std::optional<InputQuery> prepare_classes(FunctionCallInfo fcinfo, const InputQueries& inputs) {
    return PG_ARGISNULL(3) ? std::nullopt
                           : std::optional(inputs.prepare("classes_sql", text_argument(fcinfo, 3)));
}

Vector<uint32_t> read_classes(const std::optional<InputQuery>& query, const Subject& subject) {
    constexpr size_t most_classes = 100'000;
    if (!query) return {};
    Cursor rows(*query);
    const Column& id = rows.required("id", Content::id);
    const Column& name = rows.required("class", Content::label);
    Vector<uint32_t> classes(subject.open().image.lines.size(), no_class);
    HashMap<Digest, uint32_t> numbers;
    bool any = false;
    while (rows.next()) {
        const int64_t edge = rows.key(id, "edge");
        const std::optional<uint32_t> line = subject.open().image.line_of(edge);
        const std::optional<std::string_view> label = rows.name(name);
        if (!line || !label) continue;
        const uint32_t number =
            numbers.try_emplace(digest_bytes(std::as_bytes(std::span(*label)), {}), numbers.size())
                .first->second;
        if (classes[*line] != no_class && classes[*line] != number)
            throw Error(Fault::duplicate, concat(rows.row_name(), " has two classes"), {},
                        "Give each edge one row in classes_sql.");
        if (numbers.size() > most_classes)
            throw Error(Fault::limit, "classes_sql has too many classes",
                        concat("The limit is ", most_classes, "."));
        classes[*line] = number;
        any = true;
    }
    rows.close();
    if (!any)
        warn({"classes_sql names no edge of the hierarchy",
              "Free-flow speed says which edges are alike instead."});
    return classes;
}

}  // namespace tch::pg
