#include "image/side_row.h"

#include "base/error.h"

namespace tch {

std::span<const std::byte> row_body(std::span<const std::byte> row, size_t record_size,
                                    std::string_view what) {
    RowHeader header{{}, 0, 0};
    if (row.size() >= sizeof header) std::memcpy(&header, row.data(), sizeof header);
    const std::string remedy = concat("Set the ", what, " again.");
    if (header.magic == image_magic && header.byte_order != byte_order_mark)
        throw Error(Fault::unsupported,
                    concat("the hierarchy has ", what, " from a machine with another byte order"), {},
                    remedy);
    if (header.magic == image_magic && header.version > format_version)
        throw Error(Fault::unsupported,
                    concat("the hierarchy has ", what, " of format version ", header.version),
                    concat("This release of tch reads versions up to ", format_version, "."),
                    concat("Upgrade the extension, or set the ", what, " again."));
    if (header.magic != image_magic || (row.size() - sizeof header) % record_size != 0)
        throw Error(Fault::corrupt, "the hierarchy is damaged", concat("Its ", what, " are malformed."),
                    remedy);
    return row.subspan(sizeof header);
}

}  // namespace tch
