#include "osm/files/xml.h"

#include <charconv>
#include <osmium/osm/location.hpp>

#include "base/error.h"

namespace tch::osm {

class XmlReader::Attributes {
  public:
    explicit Attributes(const char** pairs) : pairs_(pairs) {}

    // Empty if it is absent. It ends with a zero byte.
    std::string_view operator[](std::string_view name) const {
        for (const char** pair = pairs_; *pair != nullptr; pair += 2)
            if (*pair == name) return pair[1];
        return "";
    }
    int64_t id(std::string_view name) const {
        const std::string_view text = (*this)[name];
        int64_t id = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
        if (error != std::errc() || end != text.data() + text.size())
            throw std::runtime_error(concat("\"", text.substr(0, 40), "\" is no ", name));
        return id;
    }
    Location location() const {
        if ((*this)["lon"].empty() || (*this)["lat"].empty()) return {};
        const osmium::Location given =
            osmium::Location().set_lon((*this)["lon"].data()).set_lat((*this)["lat"].data());
        return given.valid() ? Location{given.x(), given.y()} : Location{};
    }

  private:
    const char** pairs_;
};

// No exception may pass through the parser, which is C.
template <class Step>
void XmlReader::guarded(void* reader, Step step) {
    XmlReader& self = *static_cast<XmlReader*>(reader);
    try {
        if (!self.failure_) step(self);
    } catch (...) {
        self.failure_ = std::current_exception();
        XML_StopParser(self.parser_.get(), XML_FALSE);
    }
}

XmlReader::XmlReader(const std::string& path, std::string_view types, const VisitObject& visit)
    : path_(path), types_(types), visit_(visit), parser_(XML_ParserCreate(nullptr), XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* reader, const char* name, const char** pairs) {
            guarded(reader, [&](XmlReader& self) { self.start(name, Attributes(pairs)); });
        },
        [](void* reader, const char*) { guarded(reader, [](XmlReader& self) { self.end(); }); });
    XML_SetCharacterDataHandler(parser_.get(), [](void* reader, const char* text, int size) {
        guarded(reader, [&](XmlReader& self) {
            if (self.in_remark_ && self.remark_.size() < 300) self.remark_.append(text, std::min(size, 300));
        });
    });
    // Entities that expand into each other could fill the memory.
    XML_SetEntityDeclHandler(parser_.get(), [](void* reader, const char*, int, const char*, int, const char*,
                                               const char*, const char*, const char*) {
        guarded(reader, [](XmlReader&) { throw std::runtime_error("it declares entities"); });
    });
}

void XmlReader::read(std::string_view chunk) {
    const XML_Status status =
        XML_Parse(parser_.get(), chunk.data(), static_cast<int>(chunk.size()), chunk.empty() ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    if (status != XML_STATUS_OK)
        throw std::runtime_error(concat(XML_ErrorString(XML_GetErrorCode(parser_.get())), " in line ",
                                        XML_GetCurrentLineNumber(parser_.get())));
}

void XmlReader::start(std::string_view name, const Attributes& attributes) {
    ++depth_;
    if (depth_ == 1 && name == "osmChange") refuse_history(path_);
    if (depth_ == 1 && name != "osm") throw std::runtime_error("its first element is not <osm>");
    if (depth_ == 2 && name == "action") refuse_history(path_);  // Overpass's differences
    if (depth_ == 2 && (name == "node" || name == "way" || name == "relation"))
        start_object(name[0], attributes);
    if (depth_ == 2) in_remark_ = name == "remark";
    if (depth_ == 3 && wanted_) start_part(name, attributes);
}

void XmlReader::start_object(char type, const Attributes& attributes) {
    const int64_t id = attributes.id("id");
    const std::string_view version = attributes["version"];
    // A history has the versions of an object one after the other.
    if (type == object_.type && id == object_.id && version != version_ && !version.empty() &&
        !version_.empty())
        refuse_history(path_);
    object_.type = type;
    object_.id = id;
    version_ = version;
    wanted_ = types_.find(type) != types_.npos;
    if (!wanted_) return;
    object_.deleted = attributes["visible"] == "false" || attributes["action"] == "delete";
    object_.location = type == 'n' ? attributes.location() : Location();
    object_.tags.pairs.clear();
    object_.nodes.clear();
    object_.members.clear();
    texts_.clear();
}

void XmlReader::start_part(std::string_view name, const Attributes& attributes) {
    const auto kept = [&](std::string_view key) -> std::string_view {
        return texts_.emplace_back(attributes[key]);
    };
    if (name == "tag") {
        // OpenStreetMap allows 255 characters.
        constexpr size_t longest = 1024;
        if (std::max(attributes["k"].size(), attributes["v"].size()) > longest)
            throw std::runtime_error("a tag is too long");
        object_.tags.pairs.emplace_back(kept("k"), kept("v"));
    } else if (name == "nd") {
        if (attributes["ref"].empty() && !attributes["lat"].empty())
            refuse_file(path_, "has ways without the ids of their nodes", {},
                        "In Overpass, end the query with: out geom;");
        object_.nodes.push_back({attributes.id("ref"), attributes.location()});
    } else if (name == "member") {
        object_.members.push_back({*attributes["type"].data(), attributes.id("ref"), kept("role")});
    }
}

void XmlReader::end() {
    if (--depth_ != 1) return;
    if (wanted_) visit_(object_);
    // Overpass answers a query that failed with what it has so far, and this.
    if (in_remark_ && remark_.find("error") != remark_.npos)
        refuse_file(path_, "is incomplete: the query that made it failed",
                    concat("It says: ", trimmed(remark_)),
                    "Download it again, with a longer timeout or a smaller area.");
    wanted_ = in_remark_ = false;
    remark_.clear();
}

}  // namespace tch::osm
