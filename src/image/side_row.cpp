#include "image/side_row.h"

#include "base/error.h"

namespace tch {
namespace {

RowHeader header_of(std::span<const std::byte> row) {
    RowHeader header{{}, 0, 0};
    if (row.size() >= sizeof header) std::memcpy(&header, row.data(), sizeof header);
    return header;
}

std::string remedy_for(std::string_view what) { return concat("Set the ", what, " again."); }

}  // namespace

bool has_row_header(std::span<const std::byte> row) {
    return header_of(row).magic == image_magic && header_of(row).byte_order == byte_order_mark;
}

Vector<std::byte> row_with_body(std::span<const std::byte> body) {
    const RowHeader header{.checksum = digest_bytes(body).low};
    Vector<std::byte> row(sizeof header + body.size());
    std::memcpy(row.data(), &header, sizeof header);
    std::ranges::copy(body, row.begin() + sizeof header);
    return row;
}

void throw_malformed_row(std::string_view what) {
    throw Error(Fault::corrupt, "the hierarchy is damaged", concat("Its ", what, " are malformed."),
                remedy_for(what));
}

std::span<const std::byte> row_body(std::span<const std::byte> row, size_t record_size,
                                    std::string_view what) {
    const RowHeader header = header_of(row);
    if (header.magic == image_magic && header.byte_order != byte_order_mark)
        throw Error(Fault::unsupported,
                    concat("the hierarchy has ", what, " from a machine with another byte order"), {},
                    remedy_for(what));
    if (header.magic == image_magic && header.version > format_version)
        throw Error(Fault::unsupported,
                    concat("the hierarchy has ", what, " of format version ", header.version),
                    concat("This release of tch reads versions up to ", format_version, "."),
                    concat("Upgrade the extension, or set the ", what, " again."));
    if (header.magic != image_magic || (row.size() - sizeof header) % record_size != 0 ||
        header.checksum != digest_bytes(row.subspan(sizeof header)).low)
        throw_malformed_row(what);
    return row.subspan(sizeof header);
}

}  // namespace tch
