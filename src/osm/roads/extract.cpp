#include "osm/roads/extract.h"

#include <cstring>
#include <filesystem>
#include <fstream>
#include <osmium/io/bzip2_compression.hpp>
#include <osmium/io/gzip_compression.hpp>
#include <osmium/io/pbf_input.hpp>
#include <osmium/io/xml_input.hpp>

#include "base/error.h"

namespace tch::osm {
namespace {

[[noreturn]] void refuse_file(const std::string& path, std::string_view problem, std::string detail = {},
                              std::string hint = {}) {
    throw Error(Fault::invalid_value, concat("\"", path, "\" ", problem), std::move(detail), std::move(hint));
}

// By its first bytes, since names mislead.
const char* format_of(const std::string& path) {
    std::ifstream file;
    std::error_code error;
    if (std::filesystem::is_regular_file(path, error)) file.open(path, std::ios::binary);
    if (!file.is_open())
        refuse_file(path, "cannot be read",
                    concat(error                                           ? error.message()
                           : std::filesystem::is_regular_file(path, error) ? std::strerror(errno)
                                                                           : "It is not an ordinary file",
                           "."));
    std::string start(64, '\0');
    start.resize(file.read(start.data(), std::ssize(start)).gcount());
    const bool packed_pbf = path.find(".pbf.") != path.npos;
    if (start.starts_with("\x1F\x8B")) return packed_pbf ? "pbf.gz" : "osm.gz";
    if (start.starts_with("BZh")) return packed_pbf ? "pbf.bz2" : "osm.bz2";
    if (start.find("OSMHeader") < 16) return "pbf";
    if (const size_t first = start.find_first_not_of("\xEF\xBB\xBF \t\r\n");
        first != start.npos && start[first] == '<')
        return "osm";
    refuse_file(path, start.empty() ? "is empty" : "is not an OpenStreetMap file", {},
                "Give PBF, or XML that is plain or compressed with gzip or bzip2.");
}

// The library takes a file that ends within a block's first bytes as whole.
void check_pbf_blocks(const std::string& path) {
    constexpr uint32_t longest_header = 64 * 1024;
    constexpr int size_field = 3;
    std::ifstream file(path, std::ios::binary);
    const uintmax_t size = std::filesystem::file_size(path);
    for (uintmax_t at = 0; at != size;) {
        std::array<char, 4> bytes{};
        file.seekg(static_cast<std::streamoff>(at)).read(bytes.data(), bytes.size());
        uint32_t length = 0;
        for (const char byte : bytes) length = length << 8U | static_cast<unsigned char>(byte);
        std::string header(std::min(length, longest_header), '\0');
        if (at > size || !file.read(header.data(), std::ssize(header)))
            throw std::runtime_error("it ends within a block");
        protozero::pbf_reader fields(header);
        if (!fields.next(size_field, protozero::pbf_wire_type::varint))
            throw std::runtime_error("a block has no size");
        at += bytes.size() + header.size() + fields.get_uint32();
    }
}

template <class Visit>
void each_buffer(const std::string& path, osmium::osm_entity_bits::type kinds, Visit visit) {
    const std::string format = format_of(path);
    try {
        if (format == "pbf") check_pbf_blocks(path);
        // An absolute path, since the library would download a name that looks like a URL.
        osmium::io::Reader reader(osmium::io::File(std::filesystem::absolute(path), format), kinds,
                                  osmium::io::read_meta::no);
        if (reader.header().has_multiple_object_versions())
            refuse_file(path, "holds changes or history, not a map", {}, "Give an extract of one date.");
        while (const osmium::memory::Buffer buffer = reader.read()) {
            visit(buffer);
            show_share(static_cast<double>(reader.offset()) / static_cast<double>(reader.file_size()));
        }
        reader.close();
    } catch (const Error&) {
        throw;
    } catch (const std::bad_alloc&) {
        throw;
    } catch (const std::exception& error) {
        std::string reason = error.what();  // which may quote the file's bytes
        std::ranges::replace_if(
            reason, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
        refuse_file(path, "is truncated, damaged, or not an OpenStreetMap file",
                    concat("Its reader says: ", reason, "."), "If it was downloaded, fetch it again.");
    }
}

const Tags& tags_of(const osmium::OSMObject& object, Tags& tags) {
    tags.pairs.clear();
    // Not by the list's iterator, which a zero byte within a tag would lead past the end.
    const osmium::TagList& list = object.tags();
    std::string_view rest(reinterpret_cast<const char*>(list.data()) + sizeof list,
                          list.byte_size() - sizeof list);
    const auto take = [&] {
        const std::string_view text = rest.substr(0, rest.find('\0'));
        rest.remove_prefix(std::min(rest.size(), text.size() + 1));
        return text;
    };
    while (!rest.empty()) {
        const std::string_view key = take();
        tags.pairs.emplace_back(key, take());
    }
    return tags;
}

void add_members(const osmium::Relation& given, Relation& relation) {
    for (const osmium::RelationMember& member : given.members()) {
        const std::string_view role = member.role();
        if (among(role, " from via to "))
            (role == "from"  ? relation.from
             : role == "via" ? relation.via
                             : relation.to)
                .push_back({osmium::item_type_to_char(member.type()), member.ref()});
    }
}

// Files that were joined may hold an object twice.
template <class Object, class Key>
void sort_and_keep_first(std::vector<Object>& objects, Key key) {
    if (!std::ranges::is_sorted(objects, {}, key)) std::ranges::stable_sort(objects, {}, key);
    objects.erase(std::unique(objects.begin(), objects.end(),
                              [&](const Object& a, const Object& b) { return key(a) == key(b); }),
                  objects.end());
}

// Returns the ids of the ways' nodes.
std::vector<int64_t> read_roads(const std::string& path, const Profile& profile, Summary& summary,
                                Extract& extract) {
    std::vector<int64_t> refs;
    Tags tags;
    each_buffer(
        path, osmium::osm_entity_bits::way | osmium::osm_entity_bits::relation,
        [&](const osmium::memory::Buffer& buffer) {
            for (const osmium::Way& given : buffer.select<osmium::Way>()) {
                std::optional<Way> way = given.visible()
                                             ? read_way(given.id(), tags_of(given, tags), profile, summary)
                                             : std::nullopt;
                if (!way) continue;
                way->first = refs.size();
                for (const osmium::NodeRef& node : given.nodes())
                    if (refs.size() == way->first || refs.back() != node.ref()) refs.push_back(node.ref());
                way->count = refs.size() - way->first;
                extract.ways.push_back(std::move(*way));
            }
            for (const osmium::Relation& given : buffer.select<osmium::Relation>()) {
                if (!given.visible()) continue;
                for (Relation& relation : read_relation(given.id(), tags_of(given, tags), profile, summary))
                    add_members(given, extract.relations.emplace_back(std::move(relation)));
            }
        });
    sort_and_keep_first(extract.ways, [](const Way& way) { return way.id; });
    sort_and_keep_first(extract.relations, [](const Relation& r) { return std::pair(r.id, r.only); });
    return refs;
}

// The first place with this id or a higher one. It searches outward from `near`, as ids come in runs.
size_t place_among(const std::vector<int64_t>& ids, int64_t id, size_t near) {
    size_t low = near;
    size_t high = near;
    for (size_t step = 1; low > 0 && ids[low - 1] >= id; step *= 4) low -= std::min(low, step);
    for (size_t step = 1; high < ids.size() && ids[high] < id; step *= 4)
        high = std::min(ids.size(), high + step);
    return std::lower_bound(ids.data() + low, ids.data() + high, id) - ids.data();
}

void number_nodes(const std::vector<int64_t>& refs, Extract& extract) {
    if (refs.size() > INT32_MAX)
        throw Error(Fault::limit, "the file has too many roads", {}, "Cut it with osmium extract.");
    std::vector<int64_t>& ids = extract.node_ids = refs;
    std::ranges::sort(ids);
    ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
    ids.shrink_to_fit();
    extract.way_nodes.reserve(refs.size());
    size_t near = 0;
    for (const int64_t id : refs) extract.way_nodes.push_back(near = place_among(ids, id, near));
}

void read_nodes(const std::string& path, const Profile& profile, Summary& summary, Extract& extract) {
    extract.locations.resize(extract.node_ids.size());
    Tags tags;
    size_t node = 0;
    each_buffer(path, osmium::osm_entity_bits::node, [&](const osmium::memory::Buffer& buffer) {
        for (const osmium::Node& given : buffer.select<osmium::Node>()) {
            node = place_among(extract.node_ids, given.id(), node);
            if (node == extract.node_ids.size() || extract.node_ids[node] != given.id() || !given.visible() ||
                !given.location().valid() || extract.locations[node].x != Location::missing)
                continue;
            extract.locations[node] = {given.location().x(), given.location().y()};
            if (tags_of(given, tags).pairs.empty()) continue;
            if (std::optional<Feature> feature = read_feature(given.id(), tags, profile, summary))
                extract.features.emplace(node, std::move(*feature));
        }
    });
}

}  // namespace

void check_file(const std::string& path) { format_of(path); }

Extract read_extract(const std::string& path, const Profile& profile, Summary& summary) {
    Extract extract;
    begin_step("Reading ways and restrictions");
    number_nodes(read_roads(path, profile, summary, extract), extract);
    begin_step("Reading nodes");
    read_nodes(path, profile, summary, extract);
    return extract;
}

}  // namespace tch::osm
