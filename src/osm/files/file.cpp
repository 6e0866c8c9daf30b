#include "osm/files/file.h"

#include <cstring>
#include <filesystem>
#include <fstream>
#include <osmium/io/bzip2_compression.hpp>
#include <osmium/io/gzip_compression.hpp>
#include <osmium/io/pbf_input.hpp>

#include "base/error.h"
#include "osm/files/xml.h"
#include "osm/tagging/summary.h"

namespace tch::osm {
namespace {

using Packing = osmium::io::file_compression;

std::string first_bytes(const std::string& path) {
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
    return start;
}

bool is_pbf(const std::string& start) { return start.find("OSMHeader") < 16; }

// By its first bytes, since names mislead. No value for PBF.
std::optional<Packing> packing_of_xml(const std::string& path) {
    const std::string start = first_bytes(path);
    if (start.starts_with("\x1F\x8B")) return Packing::gzip;
    if (start.starts_with("BZh")) return Packing::bzip2;
    if (is_pbf(start)) return std::nullopt;
    if (const size_t first = start.find_first_not_of("\xEF\xBB\xBF \t\r\n");
        first != start.npos && start[first] == '<')
        return Packing::none;
    static constexpr std::array<std::pair<std::string_view, const char*>, 4> others{
        {{"PK\x03\x04", "zip"},
         {"\xFD"
          "7zXZ",
          "xz"},
         {"\x28\xB5\x2F\xFD", "zstd"},
         {"\x04\x22\x4D\x18", "LZ4"}}};
    for (const auto& [magic, name] : others)
        if (start.starts_with(magic))
            refuse_file(path, concat("is packed with ", name), {}, "Unpack it first.");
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

void read_tags(const osmium::OSMObject& object, Tags& tags) {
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
}

Location location_of(osmium::Location given) {
    return given.valid() ? Location{given.x(), given.y()} : Location{};
}

void fill(Object& object, const osmium::OSMObject& given) {
    object.type = osmium::item_type_to_char(given.type());
    object.id = given.id();
    object.deleted = !given.visible();
    read_tags(given, object.tags);
    object.nodes.clear();
    object.members.clear();
    if (object.type == 'n') object.location = location_of(static_cast<const osmium::Node&>(given).location());
    if (object.type == 'w')
        for (const osmium::NodeRef& node : static_cast<const osmium::Way&>(given).nodes())
            object.nodes.push_back({node.ref(), location_of(node.location())});
    if (object.type == 'r')
        for (const osmium::RelationMember& member : static_cast<const osmium::Relation&>(given).members())
            object.members.push_back({osmium::item_type_to_char(member.type()), member.ref(), member.role()});
}

void read_pbf(const std::string& path, std::string_view types, const VisitObject& visit) {
    check_pbf_blocks(path);
    osmium::osm_entity_bits::type kinds = osmium::osm_entity_bits::nothing;
    for (const char type : types)
        kinds |= osmium::osm_entity_bits::from_item_type(osmium::char_to_item_type(type));
    // An absolute path, since the library would download a name that looks like a URL.
    osmium::io::Reader reader(osmium::io::File(std::filesystem::absolute(path), "pbf"), kinds,
                              osmium::io::read_meta::no);
    if (reader.header().has_multiple_object_versions()) refuse_history(path);
    Object object;
    while (const osmium::memory::Buffer buffer = reader.read()) {
        for (const osmium::OSMObject& given : buffer.select<osmium::OSMObject>()) {
            fill(object, given);
            visit(object);
        }
        show_share(static_cast<double>(reader.offset()) / static_cast<double>(reader.file_size()));
    }
    reader.close();
}

void read_packed_xml(const std::string& path, Packing packing, std::string_view types,
                     const VisitObject& visit) {
    std::atomic<size_t> offset = 0;
    const auto size = static_cast<double>(std::filesystem::file_size(path));
    const std::unique_ptr<osmium::io::Decompressor> source =
        osmium::io::CompressionFactory::instance().create_decompressor(
            packing, osmium::io::detail::open_for_reading(std::filesystem::absolute(path)));
    source->set_offset_ptr(&offset);
    XmlReader reader(path, types, visit);
    std::string chunk = source->read();
    if (is_pbf(chunk))
        refuse_file(path,
                    concat("is a PBF file that was packed again, with ", osmium::io::as_string(packing)), {},
                    "Unpack it first.");
    for (; !chunk.empty(); chunk = source->read()) {
        reader.read(chunk);
        show_share(static_cast<double>(offset) / size);
    }
    source->close();
    reader.read({});
}

}  // namespace

void check_file(const std::string& path) { packing_of_xml(path); }

void each_object(const std::string& path, std::string_view types, const VisitObject& visit) {
    const std::optional<Packing> packing = packing_of_xml(path);
    try {
        packing ? read_packed_xml(path, *packing, types, visit) : read_pbf(path, types, visit);
    } catch (const Error&) {
        throw;
    } catch (const std::bad_alloc&) {
        throw;
    } catch (const std::exception& error) {
        const std::string_view reason = error.what();
        for (const auto& [word, name] : {std::pair{"lz4", "LZ4"}, {"zstd", "zstd"}, {"lzma", "LZMA"}})
            if (reason.ends_with(concat(word, " blobs not supported")))
                refuse_file(path, concat("is packed with ", name, ", which osm2tch does not read"), {},
                            "Write it again with the usual packing: osmium cat FILE -o NEW.osm.pbf");
        refuse_file(path, "is truncated, damaged, or not an OpenStreetMap file",
                    concat("Its reader says: ", reason, "."), "If it was downloaded, fetch it again.");
    }
}

}  // namespace tch::osm
