#include "image/writer.h"

#include <cstring>

#include "base/checkpoint.h"
#include "image/image.h"

namespace tch {

Bytes write_image(WrittenSections sections, const Summary& summary) {
    Header header{image_magic, format_version, byte_order_mark, sizeof(Header), 0, summary, {}};
    size_t section = 0;
    sections.each([&](const auto& array) {
        const uint64_t offset =
            (header.length + section_alignment - 1) / section_alignment * section_alignment;
        header.extents.at(section++) = {offset, array.size()};
        header.length = offset + std::span(array).size_bytes();
    });

    Bytes image;
    image.reserve(header.length);
    const auto add = [&](std::span<const std::byte> bytes) {
        constexpr size_t block = size_t{1} << 24U;
        for (size_t at = 0; at < bytes.size(); at += block) {
            checkpoint();
            const std::span<const std::byte> part = bytes.subspan(at, std::min(block, bytes.size() - at));
            image.insert(image.end(), part.begin(), part.end());
        }
    };
    add(std::as_bytes(std::span(&header, 1)));
    section = 0;
    sections.each([&](auto& array) {
        image.resize(header.extents.at(section++).offset);
        add(std::as_bytes(std::span(array)));
        release(array);
    });
    seal(image, summary);
    return image;
}

void seal(Bytes& image, const Summary& summary) {
    std::memcpy(image.data() + offsetof(Header, summary), &summary, sizeof summary);
    const uint64_t sum = checksum(image);
    std::memcpy(image.data() + offsetof(Header, checksum), &sum, sizeof sum);
}

}  // namespace tch
