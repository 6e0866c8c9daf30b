#include "image/writer.h"

#include <cstring>

#include "base/checkpoint.h"
#include "base/tasks.h"
#include "image/image.h"

namespace tch {
namespace {

// Zeroes what is left over.
void fill(std::span<std::byte> to, std::span<const std::byte> from) {
    constexpr size_t block = size_t{1} << 24U;
    for (size_t at = 0; at < from.size(); at += block) {
        checkpoint();
        std::memcpy(&to[at], &from[at], std::min(block, from.size() - at));
    }
    std::fill(to.begin() + std::ssize(from), to.end(), std::byte{});
}

size_t aligned(size_t offset) {
    return (offset + section_alignment - 1) / section_alignment * section_alignment;
}

}  // namespace

Bytes write_image(WrittenSections sections, const Summary& summary, unsigned threads,
                  std::span<const std::byte> trailer) {
    Header header{image_magic, format_version, byte_order_mark, aligned(sizeof(Header)), 0, summary, {}};
    size_t section = 0;
    sections.each([&](const auto& array) {
        header.extents.at(section++) = {header.length, array.size()};
        header.length += aligned(std::span(array).size_bytes());
    });
    header.length += trailer.size();

    Bytes image(header.length);
    fill(std::span(image).last(trailer.size()), trailer);
    fill(std::span(image).first(header.extents[0].offset), std::as_bytes(std::span(&header, 1)));
    Tasks tasks;
    section = 0;
    sections.each([&](auto& array) {
        tasks.spawn([&image, &array, offset = header.extents.at(section++).offset](unsigned /*worker*/) {
            const std::span<const std::byte> bytes = std::as_bytes(std::span(array));
            fill(std::span(image).subspan(offset, aligned(bytes.size())), bytes);
            release(array);
        });
    });
    tasks.run(threads);
    seal(image, summary);
    return image;
}

void seal(Bytes& image, const Summary& summary) {
    std::memcpy(image.data() + offsetof(Header, summary), &summary, sizeof summary);
    const uint64_t sum = checksum(image);
    std::memcpy(image.data() + offsetof(Header, checksum), &sum, sizeof sum);
}

}  // namespace tch
