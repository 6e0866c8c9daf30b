// The rows that a hierarchy's table holds beside the image, such as its incidents: a header, then records.
#pragma once

#include <cstring>

#include "image/image.h"

namespace tch {

struct RowHeader {
    std::array<char, 8> magic = image_magic;
    uint32_t version = format_version;
    uint32_t byte_order = byte_order_mark;
    uint64_t checksum = 0;  // of what follows
};

// Whether a row starts as those do that this machine writes.
bool has_row_header(std::span<const std::byte> row);
Vector<std::byte> row_with_body(std::span<const std::byte> body);
[[noreturn]] void throw_malformed_row(std::string_view what);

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
    return row_with_body(std::as_bytes(records));
}

}  // namespace tch
