// OpenStreetMap's XML, with what editors and the Overpass API add to it. libosmium's own reader passes over
// JOSM's deletions and Overpass's errors, and refuses the geometry that Overpass puts in relations.
#pragma once

#include <expat.h>

#include <deque>
#include <exception>
#include <memory>

#include "osm/files/object.h"

namespace tch::osm {

class XmlReader {
  public:
    // The arguments are those of each_object, and must outlive it.
    XmlReader(const std::string& path, std::string_view types, const VisitObject& visit);
    XmlReader(const XmlReader&) = delete;
    XmlReader& operator=(const XmlReader&) = delete;
    ~XmlReader() = default;

    // The file's next bytes, or none at its end.
    void read(std::string_view chunk);

  private:
    class Attributes;

    template <class Step>
    static void guarded(void* reader, Step step);
    void start(std::string_view name, const Attributes& attributes);
    void start_object(char type, const Attributes& attributes);
    void start_part(std::string_view name, const Attributes& attributes);
    void end();

    const std::string& path_;
    std::string_view types_;
    const VisitObject& visit_;
    std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_;
    std::exception_ptr failure_;
    int depth_ = 0;
    bool wanted_ = false;  // the object that is open
    bool in_remark_ = false;
    std::string remark_;
    Object object_;
    std::string version_;
    std::deque<std::string> texts_;  // which the object views
};

}  // namespace tch::osm
