// The rows that a hierarchy's table holds beside the image, such as its incidents: a header, then records.
#pragma once

#include <cstring>

#include "image/image.h"

namespace tch {

struct RowHeader {
    std::array<char, 8> magic = image_magic;
    uint32_t version = format_version;
    uint32_t byte_order = byte_order_mark;
};

// The bytes after the header, which are whole records of that size. `what` names them, in the plural.
// Throws for a later format or another byte order.
std::span<const std::byte> row_body(std::span<const std::byte> row, size_t record_size,
                                    std::string_view what);

template <class Record>
Vector<Record> records_in(std::span<const std::byte> body) {
    Vector<Record> records(body.size() / sizeof(Record));
    if (!records.empty()) std::memcpy(records.data(), body.data(), body.size());
    return records;
}

template <class Record>
Vector<std::byte> row_of(std::span<const Record> records) {
    const RowHeader header;
    Vector<std::byte> row(sizeof header + records.size_bytes());
    std::memcpy(row.data(), &header, sizeof header);
    if (!records.empty()) std::memcpy(&row[sizeof header], records.data(), records.size_bytes());
    return row;
}

}  // namespace tch
